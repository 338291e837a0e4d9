// What the server sends. frame.go and feed.go explain the fields.

/** Little-endian float32s in base64. */
type Series = string;

interface Update {
  run?: Run;
  guided: boolean;
  frames?: Frame[];
  status: Status;
}

interface Run {
  name: string;
  mechanism: string;
  households: number;
  flexible: number;
  plain: boolean;
  epsilon?: number;
  baseline: string;
  objective: string;
  objectiveIsCost: boolean;
  windows: number;
  clock: Clock;
}

interface Clock {
  startUnix: number;
  stepSeconds: number;
  zone: string;
  offsetSeconds: number;
}

interface Status {
  paused: boolean;
  held: boolean;
  doing?: string;
  traffic: Traffic;
  end?: End;
  closed: boolean;
  frames: number;
  recent: number;
  stride: number;
}

interface End {
  failure?: string;
  status?: string;
  summary?: string;
  folder?: string;
}

interface Frame {
  index: number;
  phase: string;
  round: number;
  moved?: number;
  final?: boolean;
  objective?: number;
  bound?: number;
  boundClaimed?: boolean;
  peaksFrom?: number;
  cost?: number;
  baselineCost?: number;
  peakKW: number;
  baselinePeakKW: number;
  load: { firstSlot: number; stride: number; kw: Series; baselineKW: Series; supplyKW?: Series; lived: number };
  traffic: Traffic;
  sight?: Sight;
}

interface Traffic {
  messages: number;
  bytes: number;
  kinds: { name: string; requests: number; messages: number; bytes: number }[] | null;
  latest: string;
}

interface Sight {
  request: string;
  superseded?: boolean;
  slots: number;
  sums: number;
  openedKW?: Series;
  winners: number;
  absent: number;
  trueKW: Series;
  households: Household[];
}

interface Household {
  id: string;
  trueKW: Series;
  sent?: Series;
  words?: string[];
  proposal?: { improvementKW: number; burden: number };
}
