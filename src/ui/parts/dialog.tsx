import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { Icon } from "./icon.tsx";

interface DialogProps {
  title: string;
  /** The button that submits the dialog's form. */
  action: string;
  disabled?: boolean;
  dangerous?: boolean;
  narrow?: boolean;
  onSubmit(): void;
  onClose(): void;
  children: ComponentChildren;
}

/** The browser's own modal, which keeps the focus inside, closes on Escape and gives the focus back. */
export function Dialog({
  title,
  action,
  disabled,
  dangerous,
  narrow,
  onSubmit,
  onClose,
  children,
}: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    element?.querySelector<HTMLElement>("[data-focus]")?.focus();
    return () => element?.close();
  }, []);

  function submit(event: Event): void {
    event.preventDefault();
    if (!disabled) onSubmit();
  }

  return (
    <dialog ref={dialog} class={narrow ? "narrow" : undefined} aria-labelledby={titleId} onCancel={onClose}>
      <form onSubmit={submit}>
        <header>
          <h2 id={titleId}>{title}</h2>
          <Icon name="close" label="Close" onClick={onClose} />
        </header>
        <div class="stack body">{children}</div>
        <footer>
          <button type="button" onClick={onClose}>
            Cancel
          </button>
          <button type="submit" class={dangerous ? "danger" : "primary"} disabled={disabled}>
            {action}
          </button>
        </footer>
      </form>
    </dialog>
  );
}
