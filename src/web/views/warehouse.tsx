import { useState } from "react";
import type { ListedObject } from "../../warehouse/inventory.js";
import { objectName } from "../../warehouse/replacement.js";
import type { Problem } from "../../warehouse/survey.js";
import { useKept } from "../data/kept.js";
import { currentPlace, go, type Place, withQuery } from "../data/place.js";
import { useResource } from "../data/resource.js";
import { token } from "../data/token.js";
import { Link } from "../parts/link.js";
import { Loaded, TokenNeeded } from "../parts/loaded.js";
import { matcher, Search } from "../parts/search.js";
import { Folded, Section } from "../parts/section.js";
import { Table } from "../parts/table.js";
import { UploadForm } from "./warehouse-upload.js";

export function WarehouseView(place: Place) {
  const hasToken = useKept(token) !== null;
  const [imports, setImports] = useState(0);
  if (hasToken && place.name) return <Definition {...place} />;
  const showImported = () => {
    // An upload belongs to no run, so a run's filter would hide it here and in the lineage.
    const now = currentPlace();
    if (now.view === "warehouse" && now.run) go({ ...now, run: undefined });
    setImports((count) => count + 1);
  };
  return (
    <>
      <h1>Warehouse</h1>
      {hasToken ? (
        <>
          <UploadForm onImported={showImported} />
          <div key={imports}>
            <Objects {...place} />
            <Problems {...place} />
          </div>
        </>
      ) : (
        <TokenNeeded what="Uploading and listing warehouse metadata" />
      )}
    </>
  );
}

function Objects({ run, search }: Place) {
  const fits = matcher(search);
  return (
    <Section title="Objects" beside={<Search label="Search objects" />}>
      <Loaded resource={useObjects(run)}>
        {(objects) => (
          <Table
            head={["Object", "Type", "Warehouse"]}
            rows={objects.filter((object) => fits(`${wholeName(object)} ${object.type}`))}
            pageSize={25}
            cells={(object) => [
              <Link key="name" to={{ view: "warehouse", name: wholeName(object) }}>
                {objectName(object)}
              </Link>,
              object.type,
              object.warehouse,
            ]}
          />
        )}
      </Loaded>
    </Section>
  );
}

function Problems({ run }: Place) {
  const problems = useResource<Record<"unparsed" | "untraced", Problem[]>>(
    withQuery("/api/v1/warehouse/problems", { run }),
  );
  return (
    <Loaded resource={problems}>
      {({ unparsed, untraced }) => (
        <>
          <ProblemList title="Not parsed, so edges may be missing" problems={unparsed} />
          <ProblemList title="Traced to tables, but not to every column" problems={untraced} />
        </>
      )}
    </Loaded>
  );
}

function ProblemList({ title, problems }: { title: string; problems: Problem[] }) {
  if (problems.length === 0) return null;
  return (
    <Section title={title}>
      <Table
        head={["Where", "Why", "Statement"]}
        rows={problems}
        pageSize={25}
        cells={({ object, line, detail, sql }) => [
          object ? `${object}, line ${line}` : "query log",
          detail,
          <Folded key="sql" title="SQL" text={sql} />,
        ]}
      />
    </Section>
  );
}

function Definition({ run, name }: Place) {
  return (
    <Loaded resource={useObjects(run)}>
      {(objects) => {
        const object = objects.find((each) => wholeName(each) === name);
        return object ? <ObjectSql {...object} /> : <p className="note">No import has the object {name}.</p>;
      }}
    </Loaded>
  );
}

function ObjectSql({ type, ...object }: ListedObject) {
  const definitions = useResource<string[]>(withQuery("/api/v1/warehouse/definitions", object));
  const isDataset = type === "Table" || type === "View";
  return (
    <>
      <header className="title">
        <h1>
          {objectName(object)} <span className="badge quiet">{type}</span>
        </h1>
        <Link className="button" to={{ view: isDataset ? "lineage" : "jobs", search: object.name }}>
          Find its lineage
        </Link>
      </header>
      <p className="quiet mono">{object.warehouse}</p>
      <Section title="SQL">
        <Loaded resource={definitions}>
          {(texts) =>
            texts.length > 0 ? <pre>{texts.join("\n\n")}</pre> : <p className="note">The import has no SQL for it.</p>
          }
        </Loaded>
      </Section>
    </>
  );
}

function useObjects(run?: string) {
  return useResource<ListedObject[]>(withQuery("/api/v1/warehouse/objects", { run }));
}

function wholeName({ warehouse, schema, name }: ListedObject): string {
  return `${warehouse}/${schema}.${name}`;
}
