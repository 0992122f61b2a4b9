/** The events of a run in a sandbox are labelled with this and the run's id. */
export const APART = "sandbox run ";

/** A condition on a row of `lakelab.lineage_events`. */
export const NOT_APART = `(label is null or label not like '${APART}%')`;
