import { useLayoutEffect } from "react";
import { Kept, useKept } from "../data/kept.js";

const chosen = new Kept("lakelab.theme");

/** The page follows the system until this is pressed, and again once it is pressed back. */
export function ThemeButton() {
  const theme = useKept(chosen);
  useLayoutEffect(() => {
    document.documentElement.style.colorScheme = theme ?? "";
  }, [theme]);
  const opposite = () => (matchMedia("(prefers-color-scheme: dark)").matches ? "light" : "dark");
  return (
    <button
      type="button"
      aria-label="Switch between light and dark"
      onClick={() => chosen.set(theme ? null : opposite())}
    >
      ◐
    </button>
  );
}
