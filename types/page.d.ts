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

/** components/lessons/__init__.py prepares the course, and each lesson with its frames. */
interface Course {
  lessons: { key: string; title: string; part: string }[];
  glossary: [term: string, meaning: string][];
  config: object;
}

interface Frame {
  value: string | number;
  sentence: string;
  figures: { data: object[]; layout: any }[];
  link: string;
}

interface Lesson {
  key: string;
  title: string;
  claim: string;
  introduction: string;
  question: string;
  options: string[];
  /** The index of the right option. */
  answer: number;
  conclusion: string;
  control: string;
  captions: string[];
  maths: string;
  /** What is shown with the question. */
  opening: Frame;
  /** The index of the frame that answers it. */
  after: number;
  frames: Frame[];
}

/** What differs between the Learn view and the offline file. */
interface LessonHost {
  turnTo(key: string): void;
  /** The explorer's address; empty if the lessons are part of it. */
  explorer: string;
  linkText: string;
}

interface LessonPlayer {
  element: HTMLElement;
  show(lesson: Lesson): void;
}

interface Window {
  bic_lessons(course: Course, host: LessonHost): LessonPlayer;
  dash_clientside: any;
  dash_component_api: any;
  bic_plot: any;
}
