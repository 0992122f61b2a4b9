import { type SubmitEvent, useState } from "react";
import { messageOf } from "../../base/errors.js";
import { KNOWN_BY } from "../../lineage/draw/evidence.js";
import { EVIDENCE } from "../../lineage/model.js";
import { counted, listed } from "../../scenario/report/wording.js";
import { DIALECTS } from "../../warehouse/dialect.js";
import type { WarehouseImport } from "../../warehouse/import.js";
import type { Upload } from "../../warehouse/uploads.js";
import { request } from "../data/request.js";
import type { Resource } from "../data/resource.js";
import { Problem } from "../parts/loaded.js";
import { Section } from "../parts/section.js";

const POLL_MS = 500;
const UPLOAD_SECONDS = 600;
/** Every browser has this attribute, but React's types lack it. */
const WHOLE_FOLDER = { webkitdirectory: "" };

export function UploadForm({ onImported }: { onImported(): void }) {
  const [outcome, setOutcome] = useState<Resource<WarehouseImport> & { isBusy?: true }>({});
  const submit = async (event: SubmitEvent<HTMLFormElement>) => {
    event.preventDefault();
    setOutcome({ isBusy: true });
    try {
      setOutcome({ data: await importFiles(new FormData(event.currentTarget)) });
      onImported();
    } catch (error) {
      setOutcome({ error: messageOf(error) });
    }
  };
  return (
    <Section title="Import metadata">
      <p className="quiet">
        Parquet files of objects, dependencies, definitions and query logs, as <code>lab extract</code> writes them; or{" "}
        <code>.sql</code> scripts; or dbt's <code>manifest.json</code>.
      </p>
      <form onSubmit={submit}>
        <label>
          A folder <input type="file" name="files" {...WHOLE_FOLDER} />
        </label>
        <label>
          Or single files <input type="file" name="files" multiple />
        </label>
        <label>
          Dialect
          <select name="dialect">
            <option value="">detect</option>
            {DIALECTS.map((dialect) => (
              <option key={dialect}>{dialect}</option>
            ))}
          </select>
        </label>
        <label>
          Server <input name="server" placeholder="optional" size={12} />
        </label>
        <label>
          Database <input name="database" placeholder="optional" size={12} />
        </label>
        <button type="submit" className="primary" disabled={outcome.isBusy}>
          {outcome.isBusy ? "Importing…" : "Import"}
        </button>
      </form>
      {outcome.error && <Problem text={outcome.error} />}
      {outcome.data && <output className="note">{describe(outcome.data)}</output>}
    </Section>
  );
}

async function importFiles(form: FormData): Promise<WarehouseImport> {
  // An input that was left empty gives a file without a name.
  const files = form.getAll("files").flatMap((file) => (file instanceof File && file.name ? file : []));
  form.delete("files");
  for (const file of files) form.append("files", file, file.webkitRelativePath || file.name);
  let upload: Upload = JSON.parse(
    await request("/api/v1/uploads", { method: "POST", body: form, seconds: UPLOAD_SECONDS }),
  );
  while (!upload.result) {
    if (upload.error) throw new Error(`${upload.error.message} ${upload.error.hint ?? ""}`);
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    upload = JSON.parse(await request(`/api/v1/uploads/${upload.id}`));
  }
  return upload.result;
}

function describe({ warehouse, objects, edges, unparsed, notes }: WarehouseImport): string {
  const read = Object.entries(objects).map(([type, count]) => counted(count, type.toLowerCase()));
  const found = EVIDENCE.flatMap((kind) => (edges[kind] ? `${edges[kind]} by ${KNOWN_BY[kind]}` : []));
  const lost = `${counted(unparsed.length, "statement")} not parsed.`;
  return [`Imported ${warehouse}: ${listed(read)}. Edges: ${listed(found)}.`, lost, ...notes].join(" ");
}
