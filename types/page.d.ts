// What the scripts in assets/ share. Dash's objects, and those of the unchecked scripts, are `any`.

interface Source {
  simulation?: string;
  file?: string;
  upload?: string;
  options?: Record<string, unknown>;
}

/** components/shared/form.py reads it. */
interface Form {
  source: Source;
  view: { idle?: string; columns?: string };
  values: Record<string, unknown>;
}

/** components/page/opening.py lists the requests. */
interface Wanted {
  restore?: Form;
  link?: string;
  settingsFile?: unknown;
  source?: Source;
  changes?: Record<string, unknown>;
  answers?: Record<string, string>;
}

/** One step of the page's history. */
interface Entry {
  form: Form | null;
  /** What was asked for on top of the form, until the server has opened it. */
  wanted: Wanted | null;
  tab: string;
  lesson: string;
  /** How many steps lie before it. */
  depth: number;
  /** The remedy that led to it, if one did. */
  label: string;
}

interface Window {
  dash_clientside: any;
  dash_component_api: any;
  bic_plot: any;
}
