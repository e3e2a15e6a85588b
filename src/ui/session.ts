// Whatever the page remembers lasts as long as its tab: tokens and log lines should not stay on a shared machine.
const PREFIX = `logtally ${new URL("..", import.meta.url).pathname} `;
const inMemory = new Map<string, unknown>();

export function recall<Value>(key: string): Value | undefined {
  try {
    return (inMemory.get(key) ?? JSON.parse(sessionStorage.getItem(PREFIX + key) ?? "null") ?? undefined) as Value;
  } catch {
    return undefined;
  }
}

/** Undefined forgets it. */
export function remember(key: string, value: unknown): void {
  inMemory.set(key, value);
  try {
    sessionStorage.removeItem(PREFIX + key);
    if (value !== undefined) sessionStorage.setItem(PREFIX + key, JSON.stringify(value));
  } catch {
    // Storage is full or turned off, so it lasts only until a reload.
  }
}

export function forgetAll(): void {
  inMemory.clear();
  try {
    for (const key of Object.keys(sessionStorage)) if (key.startsWith(PREFIX)) sessionStorage.removeItem(key);
  } catch {
    // Storage is turned off.
  }
}
