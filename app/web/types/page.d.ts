// The page's own data.

/** What is on show. It lives in the address's fragment. */
interface Address {
  run?: string;
  instance?: string;
  /** Beside `instance`: the run whose plan is in force. */
  from?: string;
  rank?: string;
  against?: string;
  tab?: string;
  order?: string;
  step?: string;
  machine?: string;
  colour?: string;
  /** Set if closed hours are not folded away. */
  closed?: string;
  /** The `Edit`s not yet planned for, as JSON. */
  edits?: string;
}

/** Something that the planner reported or decided. Times are numbers of the instance's unit. */
type Edit = { words: string } & (
  | { type: "now"; now: number | string }
  | { type: "down"; machine: string; start: number; end: number }
  | { type: "done"; order: string; step: string; machine: string; start: number; end: number }
  | { type: "late"; order: string; step: string; machine: string; start: number; remaining: number }
  | { type: "rush"; order: string; due: number; weight: number }
  | { type: "cancel"; order: string }
  | { type: "pin"; order: string; step?: string; machine?: string; start?: number }
  | { type: "unpin"; order: string; step?: string }
);

/** A run that has ended, with all that showing it takes. */
interface Loaded {
  run: Run;
  overview: Overview;
  baseline: Baseline | null;
  solutions: Solution[];
}

/** One alternative of a run, as the address asks for it. */
interface View extends Loaded {
  address: Address;
  solution: Solution;
  edits: Edit[];
  /** The rank that differences are marked against. Without one they are against the baseline, if there is one. */
  against: number | null;
  changes: Change[];
}

interface ShopView extends View {
  schedule: import("../static/shop/schedule.js").Schedule;
  scheduleOf: (rank: number) => import("../static/shop/schedule.js").Schedule;
  difference: import("../static/shop/difference.js").Difference | null;
  now: number | null;
  isPinned: (operation: Operation) => boolean;
  order: PlannedOrder | null;
  operation: Operation | null;
}

/** A step of an order, where and when a plan has it. */
interface Operation {
  key: string;
  order: PlannedOrder;
  step: Step;
  machine: Machine;
  start: number;
  end: number;
  setupStart: number;
  setupEnd: number;
  done: boolean;
  crews: Record<string, Id>;
  setupCrews: Record<string, Id>;
  /** Its place in its machine's queue, from 0. */
  place: number;
}

interface PlannedOrder extends Order {
  planned: Operation[];
  end: number;
  /** Below 0 if it is early, and null if it is not due. */
  lateness: number | null;
  late: boolean;
}

interface Tab {
  name: string;
  label: string;
  content: () => (Node | string)[];
}

/** A band of the board. `top` is measured from below the axis. */
interface Row {
  top: number;
  height: number;
  label: string;
  machine?: Machine;
  operations: Operation[];
  /** For each operation, the latest end up to it: it rises, so it can be bisected. */
  reach: number[];
  lanes: number[];
  laneCount: number;
  crew?: { headCount: Steps; load: Steps; most: number };
}

/** An operation being dragged, and where it would land. */
interface Ghost {
  operation: Operation;
  machine: Machine;
  start: number;
}

/** All that one frame of the board is drawn from. */
interface Scene {
  view: ShopView;
  rows: Row[];
  scale: import("../static/board/scale.js").Scale;
  colourOf: (operation: Operation) => string;
  scrollTop: number;
  width: number;
  height: number;
  ghost: Ghost | null;
}

interface Board {
  /** It scrolls, and takes the keyboard. */
  frame: HTMLElement;
  canvas: HTMLCanvasElement;
  scene: Scene;
  redraw: () => void;
  zoom: (factor: number, x?: number) => void;
  fit: () => void;
}
