// The package's root also loads its cluster, Pushgateway and process collectors, which a Worker has no use for.
declare module "prom-client/lib/registry.js" {
  export interface RegistryValue {
    metricName: string;
    labels: Record<string, string>;
    /** Written after `labels`. Their text is cached by the object's identity. */
    sharedLabels: Record<string, string>;
    value: number;
  }

  export default class Registry {
    getMetricsAsString(metric: {
      get(): { name: string; help: string; type: string; values: RegistryValue[] };
    }): Promise<string>;
  }
}
