import type { RunningLab } from "../lab/running-lab.js";
import { fromEndpoints } from "./kinds.js";

/** What `lab env` prints and what every job is given. */
export function labEnvironment({ endpoints, toolchain, home }: RunningLab): Record<string, string> {
  const { lab } = endpoints;
  return {
    ...Object.fromEntries(fromEndpoints(endpoints, (kind, at) => Object.entries(kind.variables(at))).flat()),
    SPARK_HOME: toolchain.sparkHome,
    SPARK_CONF_DIR: home.sparkConf,
    JAVA_HOME: toolchain.javaHome,
    PYSPARK_PYTHON: toolchain.python,
    LAB_SPARK_JARS: toolchain.sparkJars,
    LAB_URL: lab.url,
    OPENLINEAGE_URL: lab.url,
    SPLINE_PRODUCER_URL: `${lab.url}/producer`,
  };
}

export function shellExports(variables: Record<string, string>): string {
  return Object.entries(variables)
    .map(([name, value]) => `export ${name}='${value.replaceAll("'", "'\\''")}'`)
    .join("\n");
}
