/** `npm test` leaves out a test or suite with these options, and `npm run test:full` runs it. */
export const FULL_ONLY = { tags: ["full"] };

/** The options of one variant among several: only the slow ones wait for `npm run test:full`. */
export function fullOnlyIf(isSlow: boolean) {
  return isSlow ? FULL_ONLY : {};
}
