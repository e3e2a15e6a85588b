import { useLayoutEffect, useState } from "preact/hooks";
import { useListener, useRemembered } from "./hooks.ts";

export type Theme = "light" | "dark";

const prefersDark = matchMedia("(prefers-color-scheme: dark)");

/** The system's theme, until the user picks one. */
export function useTheme(): [Theme, (theme: Theme) => void] {
  const [chosen, choose] = useRemembered<Theme | undefined>("theme", undefined);
  const [isDark, setDark] = useState(prefersDark.matches);
  useListener(prefersDark, "change", () => setDark(prefersDark.matches));
  useLayoutEffect(() => {
    document.documentElement.style.colorScheme = chosen ?? "";
  }, [chosen]);
  return [chosen ?? (isDark ? "dark" : "light"), choose];
}
