export interface Event {
  id: string;
  key: string;
  /** JSON texts, in the order of the domain's fields. As text, 23.50 keeps its last digit. */
  values: string[];
  isFraud?: boolean;
}

/** An endless story of related events. */
export interface Domain {
  fields: string[];
  /** Those that hold numbers. */
  numberFields: string[];
  /** Where a fault strikes unless it names a field. */
  faultField: string;
  timeField?: string;
  next(time: number): Event;
}

export function moneyJson(cents: number): string {
  const size = Math.abs(cents);
  return `${cents < 0 ? "-" : ""}${Math.floor(size / 100)}.${String(size % 100).padStart(2, "0")}`;
}

export function timeJson(time: number): string {
  return `"${new Date(time).toISOString()}"`;
}

/** The seed is part of an id, so stories with different seeds can share a topic. */
export function idSequence(prefix: string, seed: number): () => string {
  let count = 0;
  return () => `${prefix}-${seed}-${String(++count).padStart(8, "0")}`;
}
