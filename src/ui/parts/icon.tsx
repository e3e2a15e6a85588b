import type { VNode } from "preact";

const PATHS = {
  light:
    "M12 8a4 4 0 1 0 0 8a4 4 0 0 0 0-8M12 3v2M12 19v2M3 12h2M19 12h2M5.6 5.6L7 7M17 17l1.4 1.4M5.6 18.4L7 17M17 7l1.4-1.4",
  dark: "M10 4a8 8 0 1 0 10 10a7.5 7.5 0 0 1-10-10",
  leave: "M10 4H5v16h5M10 12h10M16 8l4 4l-4 4",
  close: "M6 6l12 12M18 6L6 18",
};

/** A button that shows only a picture. */
export function Icon({ name, label, onClick }: { name: keyof typeof PATHS; label: string; onClick(): void }): VNode {
  return (
    <button type="button" class="icon" aria-label={label} title={label} onClick={onClick}>
      <svg viewBox="0 0 24 24" aria-hidden="true">
        <path d={PATHS[name]} />
      </svg>
    </button>
  );
}

export function Logo(): VNode {
  return (
    <span class="logo">
      <svg viewBox="0 0 24 24" aria-hidden="true">
        <path d="M7 7v10M10.3 7v10M13.7 7v10M17 7v10M4.5 15l15-6" />
      </svg>
      logtally
    </span>
  );
}
