import type { RunningLab } from "../../lab/running-lab.js";
import { writePageFile } from "../../scenario/report/page/file.js";
import { writeHtmlWithPage } from "../../scenario/report/page/html-file.js";
import { redactor } from "../../services/redactor.js";
import type { Audit } from "../audit.js";
import { AuditView } from "./audit-view.js";
import { auditPageOf } from "./build.js";

/** Gives the audit's run its page, for the web page and in report.html. */
export async function saveAuditPage(audit: Audit, cwd: string, lab: Pick<RunningLab, "endpoints">): Promise<void> {
  const page = await auditPageOf(audit, cwd, redactor(lab));
  await writePageFile(audit.run.folder, { audit: page });
  await writeHtmlWithPage(audit.run, `${page.name}: ${page.verdict}`, <AuditView audit={page} />);
}
