import type { ProjectSetUp } from "./project.js";

type Unsupported = ProjectSetUp["unsupported"];

/** Servers that jobs often read, with the port by which one is known outside a Compose file. */
const SERVERS: { name: string; image: RegExp; port: number }[] = [
  { name: "MySQL or MariaDB", image: /(^|[/-])(mysql(-server)?|mariadb)$/, port: 3306 },
  { name: "SQL Server", image: /mssql|azure-sql-edge/, port: 1433 },
  { name: "Oracle", image: /oracle/, port: 1521 },
  { name: "MongoDB", image: /(^|\/)mongo(db[\w-]*)?$/, port: 27017 },
  { name: "Cassandra", image: /(cassandra|scylla)$/, port: 9042 },
];
const KAFKA_CONNECT = /debezium\/(connect|server)|kafka-connect|cp-server-connect/;

/** What to tell a job that names a server which the lab lacks, by the server's host name or else by its port. */
export function waysRound(unsupported: Unsupported): Record<string, string> {
  const byPort = SERVERS.map(({ name, port }) => [
    port,
    `The lab has no ${name} server. Run one yourself with test data, and list its address under allow in lab.yaml.`,
  ]);
  const byHost = unsupported.flatMap(({ service, image, hosts }) => {
    const kind = SERVERS.find((server) => server.image.test(image))?.name;
    const lack = kind ? `The lab has no ${kind} server to stand in` : "The lab cannot stand in";
    return hosts.map((host) => [
      host,
      `${lack} for the Compose service ${titleOf(service, image)}. Start it yourself with its port published ` +
        `(docker compose up -d ${service}), map the name ${host} to 127.0.0.1 in /etc/hosts, and add to lab.yaml:  allow: [${host}]`,
    ]);
  });
  return Object.fromEntries([...byPort, ...byHost]);
}

/** For a topic that is not there, in a project whose topics are filled by a service that the lab lacks. */
export function adviceOnConnectors(unsupported: Unsupported): string | undefined {
  const { service, image } = unsupported.find((each) => KAFKA_CONNECT.test(each.image)) ?? {};
  if (!service || !image) return undefined;
  const isDebezium = image.includes("debezium");
  return (
    `The lab has no ${isDebezium ? "Debezium" : "Kafka Connect"} server to stand in for the Compose service ` +
    `${titleOf(service, image)}, so no connector fills a topic. Write the messages that it would send to a file, one to a line, ` +
    "and send them with `lab publish TOPIC FILE`." +
    (isDebezium ? ' A row of a snapshot is {"op": "r", "before": null, "after": {…}}.' : "")
  );
}

function titleOf(service: string, image: string): string {
  return image ? `${service} (${image})` : service;
}
