import { base, Faker } from "@faker-js/faker";

const NAMES = ["V_A", "V_B", "V_C", "FROM_SHELL"];
/** Written with `%` for `$`, which would be taken for a slip in a template. */
const dollars = (texts: string[]): string[] => texts.map((text) => text.replaceAll("%", "$"));
const REFERENCES = dollars([
  "plain",
  "%V_A",
  "%{V_B}x",
  "%{V_C:-%{V_A:-deep}}",
  "%{V_B-unset}",
  "%{V_A:+set}",
  "%%V_A",
  "%FROM_SHELL",
  "",
]);
const ENV_VALUES = [
  ...REFERENCES,
  ...dollars([
    String.raw`"pa\%word"`,
    String.raw`'it\'s %V_A'`,
    String.raw`"a\tb\n\"c\" \\ \q %V_B"`,
    String.raw`a\tb`,
  ]),
  ...["two words # comment", "no#comment", '"quoted" # comment', '"two\nlines"', "a=b"],
];

/** The files of a valid Compose project with overrides, includes, extends, profiles and env files. One seed gives one project. */
export function generatedCompose(seed: number): Record<string, string> {
  const { helpers, datatype } = new Faker({ locale: base, seed });
  const pick = <T>(...choices: T[]): T => helpers.arrayElement(choices);
  const some = <T>(...choices: T[]): T[] => helpers.arrayElements(choices, { min: 1, max: 3 });
  const chance = (probability = 0.5): boolean => datatype.boolean(probability);
  const quote = JSON.stringify;

  const envFile = (): string =>
    some(...NAMES)
      .map(
        (name) =>
          `${pick("", "export ", "  ")}${name}${pick("=", " = ", ": ")}${pick(...ENV_VALUES)}\n${pick("", "# note\n", "\n")}`,
      )
      .join("");
  const environment = (isOverlay: boolean, service: string): string => {
    const names = some(...NAMES);
    if (chance(0.3) && !usesTagsInside)
      return quote(names.map((name) => (chance(0.2) ? name : `${name}=${pick(...REFERENCES)}`)));
    const value = (): string =>
      isOverlay && service !== "b" && usesTagsInside && chance(0.3)
        ? "!reset null"
        : pick(service === "part" ? "true" : "null", "12", ...REFERENCES.map((each) => quote(each)));
    return `{ ${names.map((name) => `${name}: ${value()}`).join(", ")} }`;
  };
  // Compose turns variables into a list as it merges, and then neither resets one of them nor leaves a null alone in an
  // included file. The specification has no such exceptions, so they are kept out of the comparison.
  const usesTagsInside = chance();
  const keys: Record<string, (isOverlay: boolean, service: string) => string> = {
    environment,
    env_file: () =>
      quote(
        some<unknown>(
          "one.env",
          "./two.env",
          { path: "raw.env", format: "raw" },
          { path: "absent.env", required: false },
        ),
      ),
    ports: () =>
      quote(
        some<unknown>("80", "8080:80", "127.0.0.1:9092:9092/tcp", "7000-7001:6000-6001", {
          target: 5432,
          published: "15432",
        }),
      ),
    volumes: () =>
      quote(
        some<unknown>(pick("./data:/data", "../up:/data:ro"), pick("state:/state", "/state"), {
          type: "bind",
          source: "./conf",
          target: "/conf",
        }),
      ),
    command: () => quote(pick<unknown>(`run "two words" 'a b' c\\ d`, ["run", pick(...REFERENCES)])),
    hostname: () => pick("one", "two"),
    networks: () => quote(pick<unknown>(["default"], { default: { aliases: some("x", "y") } })),
    profiles: () => quote(some("dev", "prod")),
  };
  const service = (name: string, first: string[], isOverlay: boolean): string => {
    const lines = Object.entries(keys)
      .filter(([key]) => chance(key === "profiles" ? 0.15 : 0.6))
      .map(([key, value]) => {
        const tag = isOverlay ? pick("", "", "", "!override ", "!reset ") : "";
        return `${key}: ${tag}${value(isOverlay && tag === "", name)}`;
      });
    return [`  ${name}:`, ...[...first, ...lines, "init: true"].map((line) => `    ${line}`)].join("\n");
  };
  const file = (services: string[], head = ""): string =>
    `${head}services:\n${services.join("\n")}\nvolumes: { state: {} }\n`;
  const image = (): string[] => [`image: ${pick("python", "postgres")}`];

  const files: Record<string, string> = {};
  for (const folder of ["", "part/", "base/"]) {
    for (const name of [".env", "one.env", "two.env"]) files[folder + name] = envFile();
    files[`${folder}raw.env`] = `${pick(...NAMES)}=${pick(...ENV_VALUES.filter((value) => !value.includes("\n")))}\n`;
  }
  const extended = pick("a", "{ service: shared, file: base/services.yaml }");
  const include = pick(
    "",
    "include: [part/stack.yaml]\n",
    "include: [{ path: [part/stack.yaml, base/more.yaml], env_file: one.env }]\n",
  );
  files["base/services.yaml"] = file([service("shared", image(), false)]);
  files["part/stack.yaml"] = file([service("part", image(), false)]);
  files["base/more.yaml"] = file([service("part", [], true)]);
  files["compose.yaml"] = file(
    [
      service("a", image(), false),
      service("b", [`extends: ${extended}`], true),
      service("c", ["<<: *usual"], false),
      "  d: { image: python }",
    ],
    `${include}x-usual: &usual { image: python, hostname: usual }\n`,
  );
  const overlay = pick("compose.override.yaml", "base/overlay.yaml");
  files[overlay] = file([
    service("a", [], true),
    service("b", [], true),
    pick("  c: !reset null", service("c", [], true)),
  ]);
  if (overlay.startsWith("base")) files[".env"] += `COMPOSE_FILE=compose.yaml:${overlay}\n`;
  if (chance()) files[".env"] += `COMPOSE_PROFILES=${pick("dev", "dev,prod")}\n`;
  return files;
}
