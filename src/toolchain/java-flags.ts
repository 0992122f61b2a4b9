/**
 * For a JVM that serves short runs and long ones. At Java's own thresholds the optimising compiler would take a core
 * from a short run. At these it takes only code that runs for each of some hundred thousand rows.
 */
export const COMPILER_FLAGS = [
  ...["-XX:Tier3InvocationThreshold=600", "-XX:Tier3MinInvocationThreshold=300", "-XX:Tier3CompileThreshold=4000"],
  ...["-XX:Tier4InvocationThreshold=150000", "-XX:Tier4MinInvocationThreshold=10000"],
  ...["-XX:Tier4CompileThreshold=400000", "-XX:Tier4BackEdgeThreshold=1000000"],
  // Code that waits for that compiler counts what it does. Counting less makes it faster.
  ...["-XX:TypeProfileLevel=0", "-XX:+UnlockDiagnosticVMOptions", "-XX:-C1ProfileInlinedCalls"],
  // The optimiser would take those uncounted calls for rare ones, and not inline even the smallest.
  "-XX:MinInlineFrequencyRatio=0",
];
