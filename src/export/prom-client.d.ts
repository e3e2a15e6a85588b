// The package's root also loads its cluster, Pushgateway and process collectors, which a Worker has no use for.
declare module "prom-client/lib/registry.js" {
  export default class Registry {
    getMetricsAsString(metric: {
      get(): {
        name: string;
        help: string;
        type: string;
        values: { metricName: string; labels: Record<string, string>; value: number }[];
      };
    }): Promise<string>;
  }
}
