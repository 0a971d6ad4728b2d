// What the scripts read of the service's answers. /docs describes every field.

// biome-ignore lint/suspicious/noExplicitAny: instances, plans and metrics differ by kind
type Json = Record<string, any>;
type Id = string | number;
type Span = [number, number];
/** From each moment on, a value. */
type Steps = [number, number][];

interface Finding {
  rule: string;
  message: string;
  subjects: Id[];
}

interface Change {
  subjects: Id[];
  before: Json;
  after: Json;
}

interface Solution {
  rank: number;
  objective: number;
  distance_from_best: number;
  metrics: Json;
  bottlenecks: Finding[];
  changes: Change[];
  plan: Json;
}

interface Result {
  outcome: string;
  gap: number | null;
  ranking_proven: boolean;
  dispatch_objective?: number | null;
  solutions: Solution[];
  reasons: Finding[];
  notes: Finding[];
  closest: { violations: Finding[] } | null;
}

interface Run {
  id: string;
  instance_id: string;
  kind: string;
  name: string | null;
  status: string;
  created_at: string;
  came_from: { run_id: string; rank: number } | null;
  options: Json;
  progress: { elapsed: number; best_objective: number | null; lower_bound: number | null };
  error: string | null;
  result: Result | null;
}

interface Baseline {
  plan?: Json | null;
  pinned?: (Id | Json)[];
  change_cost?: number;
  now?: number | string | null;
  actuals?: Json[] | null;
}

interface Overview {
  kind: string;
  name: string | null;
  objective: string;
  counts: Record<string, number>;
  decisions: number;
  notes: Finding[];
  baseline: Baseline | null;
  shop: ShopOverview | null;
}

interface ShopOverview {
  clock: { unit: string; unit_seconds: number; origin: number | null; zoned: boolean; utc_offsets: Steps };
  step: "operation" | "stage";
  objective: Record<string, number>;
  first_release: number;
  last_due: number | null;
  until: number;
  closures: Span[][];
  work_centres: { id: string; machines: string[]; load: number; hours: number | null }[];
  machines: Machine[];
  crews: Crew[];
  orders: Order[];
}

interface Machine {
  id: string;
  work_centre: string;
  unlimited: boolean;
  available_from: number;
  closure?: number;
  /** Its entry of `closures`, which the page looks up. */
  closed: Span[];
  downtime: Span[];
  needs: Record<string, number>;
  setup_needs: Record<string, number>;
}

interface Crew {
  id: string;
  head_count: Steps;
}

interface Order {
  id: string;
  release: number;
  due: number | null;
  weight: number;
  quantity: number;
  operations: Step[];
}

interface Step {
  id: string;
  family: string | null;
  release: number;
  wait: number;
  transfer_share: number;
  times: Record<string, number>;
  after: string[];
  after_orders: string[];
  needs: Record<string, number>;
  setup_needs: Record<string, number>;
}
