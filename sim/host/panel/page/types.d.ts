// What the server sends, for the type checker. The functions of view.h make it.

/** JSON has no NaN or infinity, so those come as "nan", "inf" and "-inf". */
type Figure = number | string;

type LedMode = 'off' | 'on' | 'single flash' | 'blinking' | 'blinking fast';

interface About {
  /** By the calendar. It tells one run from the next. */
  opened_us: number;
  title: string;
  /** "KIND ADDRESS", a line each. */
  addresses: string;
  speed: number;
  /** Of the CAN bus; 0 if no meter is on it. */
  bitrate: number;
  step_max: number;
  /** `usage` has a line for each form. */
  steps: {usage: string, summary: string}[];
  readings: {name: string, unit: string}[];
  /** The faults that apply to each model. */
  faults: Record<string, FaultKind[]>;
}

interface FaultKind {
  name: string;
  arguments: string;
  example: string;
  effect: string;
  /** Empty for a fault of the whole meter. */
  targets: string[];
  /** Whether it takes `after`, `times` and `chance`. */
  counts: boolean;
}

interface Tick {
  time_s: number;
  bus_load: number;
  counters: Record<string, number>;
}

interface Checks {
  verdict: 'passed' | 'failed' | 'not judged' | 'not applicable';
  met: number;
  failed: number;
  /** Why it has not passed, or ""; and its line in the scenario, or 0. */
  reason: string;
  reason_line: number;
  /** How many the timeline has. */
  steps: number;
  next_step: {line: number, text: string} | null;
  watches: Watch[];
  /** With which the master has ended the run, or 0. */
  crash_status: number;
}

interface Watch {
  text: string;
  state: 'running' | 'held' | 'broken' | 'cut short';
  seen: number;
  since_s: number;
  /** Null if it runs to the end. */
  until_s: number | null;
  why: string;
}

interface ScenarioChange {
  /** So many lines are as they were. */
  keep: number;
  rest: string;
}

interface MeterSummary {
  name: string;
  model: string;
  address: number;
  state: string;
  run_led: LedMode;
  faults: number;
  /** Of each channel. */
  kw: Figure[];
}

interface Meter {
  // As in the output of the step `status`.
  name: string;
  model: string;
  interface: 'canopen' | 'raw-can' | 'modbus-rtu' | 'modbus-tcp';
  address: number;
  bitrate: number;
  powered: boolean;
  state: string;
  run_led: LedMode;
  dip: string;
  pt_ratio: number;
  ct_ratio: number;
  frequency: number;
  /** By channel, then by name. */
  readings: Record<string, Record<string, Figure>>;
  faults: {kind: string, text: string, fired: number}[];
  /** By key and suffix, as `set` takes them. */
  settings: Record<string, string>;
  relays?: boolean[];

  three_phase: boolean;
  clamp_a: number;
  stop_bits: number;
  wiring: string;
  pulses_hz: number;
  switch_labels: string[];
  /** What plays in place of the settings, or "". */
  playing: string;
  scope: Scope;
  tpdos: Tpdo[];
}

interface Scope {
  rate_hz: number;
  /** A sample of this size is 1 V or 1 A. */
  steps_per_unit: number;
  voltages: Input[];
  currents: Input[];
}

interface Input {
  /** "a" or "1". */
  name: string;
  /** The channel whose colour it takes. */
  phase: string;
  samples: number[];
  /** Of the fundamental. */
  rms: number;
  angle_deg: number;
}

interface Tpdo {
  cob_id: number;
  valid: boolean;
  active: boolean;
  remote: boolean;
  type: number;
  event_ms: number;
  inhibit_100us: number;
  sent: number;
  carries: string;
}

interface Entry {
  where: string;
  name: string;
  type: string;
  access: string;
  value: string;
}

interface TrafficRow {
  time_us: number;
  sender: string;
  meter: string;
  /** Empty for the beginning or the end of a connection. */
  frame: string;
  meaning: string;
  faults: string;
  fate: '' | 'unheard' | 'refused' | 'lost';
  lost: boolean;
}

/** Sends a step, and tells whether it was done. */
type SendStep = (step: string) => Promise<boolean>;
