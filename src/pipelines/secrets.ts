/** The runtime's environment. Secrets come from here and never from stored rules. */
export type Secrets = (name: string) => string | undefined;

export function secretsFrom(environment: object): Secrets {
  return (name) => {
    const value: unknown = Reflect.get(environment, name);
    return typeof value === "string" && value.trim() !== "" ? value.trim() : undefined;
  };
}
