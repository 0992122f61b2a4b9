package org.apache.spark.sql.lakelab

import java.nio.file.{Files, Path, Paths}
import java.util.UUID

import scala.util.Try

import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan
import org.apache.spark.sql.catalyst.streaming.WriteToStream
import org.apache.spark.sql.catalyst.util.CaseInsensitiveMap
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.execution.datasources.InsertIntoHadoopFsRelationCommand
import org.apache.spark.sql.execution.datasources.csv.CSVFileFormat

final class WriteRefused(reason: String) extends RuntimeException(reason)

/**
 * Lets `lab audit` hear of each dataset before a job changes it. The job's thread writes `ID.ask` into the folder
 * that `spark.lakelab.gate` names, and waits for `ID.answer`. Any answer but `yes` fails the write with that text.
 */
object Gate {
  private val PollMs = 10L
  private val allowed = new Recent[(Path, String, Any), Unit](10000)
  private val seenCommands = new Recent[Long, Unit](1000)

  def isSetIn(session: SparkSession): Boolean = folderOf(session).nonEmpty

  /** A command plans many queries under its one id. */
  def beforeCommand(executionId: Long, command: LogicalPlan, session: SparkSession): Unit =
    if (isSetIn(session) && seenCommands.get(executionId).isEmpty) {
      seenCommands(executionId) = ()
      val writes = BatchWrites.planned(command, session)
      val written = writes.flatMap(_.target) ++ BatchWrites.staging(command).filter(_.format.contains("iceberg"))
      val targets = if (written.nonEmpty) written else TableChanges.definedBy(command, session)
      askAbout(targets, writes.headOption.fold(Json("onlyDefines" -> true))(write => readBy(write.query) + ("writesRows" -> Probes.queryOf(command).nonEmpty) + ("header" -> headerOf(command))), session)
      for (write <- writes.headOption) Study.see(Probes.queryOf(command), write.target, session, Upsert.of(command))
      for (folder <- folderOf(session); write <- writes.headOption) Probes.before(command, Some(write), session, folder)
    }

  /** A Kafka sink's topic is not in this plan, so it is asked about at the first batch. */
  def beforeStream(stream: WriteToStream, session: SparkSession): Unit = folderOf(session).foreach { folder =>
    val checkpoint =
      Json("checkpoint" -> stream.resolvedCheckpointLocation, "isTemporary" -> stream.deleteCheckpointOnStop)
    val stored = new StoredSources(stream.inputQuery, session)
    val status = s"${UUID.randomUUID}.stream"
    val driving = Json("status" -> status, "stored" -> stored.described)
    val facts = Json("stream" -> (checkpoint ++ driving ++ readBy(PlanTracer.trace(stream.inputQuery))))
    val targets = unasked(Sinks.targetOf(stream.sink, Map.empty).toSeq, folder, session)
    Study.see(Some(stream.inputQuery), Sinks.targetOf(stream.sink, Map.empty), session)
    ask(targets, facts, folder, session)
    stored.forgetLogs()
    StreamProgress.report(stream.resolvedCheckpointLocation, folder.resolve(status), session)
  }

  def beforeBatch(stream: RunningStream, batch: LogicalPlan, session: SparkSession): Unit = {
    askAbout(stream.writes.flatMap(_.target), readBy(stream.query), session)
    folderOf(session).foreach(Probes.before(batch, stream.writes.headOption, session, _))
  }

  /** A CSV file that holds only text does not show whether its first line is names. */
  private def headerOf(command: LogicalPlan): Option[Boolean] = Some(command).collect {
    case insert: InsertIntoHadoopFsRelationCommand if insert.fileFormat.isInstanceOf[CSVFileFormat] =>
      CaseInsensitiveMap(insert.options).get("header").exists(_.equalsIgnoreCase("true"))
  }

  private def askAbout(targets: Seq[Dataset], facts: Json.Object, session: SparkSession): Unit =
    for (folder <- folderOf(session); fresh = unasked(targets, folder, session) if fresh.nonEmpty)
      ask(fresh, facts, folder, session)

  private def ask(targets: Seq[Dataset], facts: Json.Object, folder: Path, session: SparkSession): Unit = {
    val id = UUID.randomUUID
    val answerFile = folder.resolve(s"$id.answer")
    def requireFolder() =
      if (!Files.isDirectory(folder)) throw new WriteRefused("The audit that this job ran in has ended.")
    // An answer that is being written is empty at first.
    def answer = Try(Files.readString(answerFile).trim).toOption.filter(_.nonEmpty)
    requireFolder()
    PrivateFile.write(
      folder.resolve(s"$id.ask"),
      Json.write(Json("targets" -> targets.map(described), "site" -> CallSites.current.map(_.json)) ++ facts),
      isDurable = false)
    val text = Iterator.continually(answer.orElse { requireFolder(); Thread.sleep(PollMs); None }).flatten.next()
    if (text != "yes") throw new WriteRefused(text)
    targets.foreach(target => allowed(keyOf(target, folder, session)) = ())
  }

  /** While the folder has the file `ask-always`, the lab hears of every write, so that it can fail a later one. */
  private def unasked(targets: Seq[Dataset], folder: Path, session: SparkSession): Seq[Dataset] = {
    val asksAlways = Files.exists(folder.resolve("ask-always"))
    targets.distinct.filter(target => !target.isDeltaLog && (asksAlways || allowed.get(keyOf(target, folder, session)).isEmpty))
  }

  private def keyOf(target: Dataset, folder: Path, session: SparkSession) = (folder, Job.keyOf(session), target -> CallSites.current)

  private def folderOf(session: SparkSession): Option[Path] =
    session.conf.getOption(Settings.Gate).filter(_.nonEmpty).map(Paths.get(_))

  private def readBy(query: TracedQuery): Json.Object = PlanFacts.ofReading(query).filter { case (key, _) =>
    key == "topics" || key == "parsed"
  }

  def described(target: Dataset): Json.Object = Json(
    "namespace" -> target.namespace,
    "name" -> target.name,
    "kind" -> target.kind,
    "format" -> target.format,
    "table" -> target.table.map(table => Json("catalog" -> table.catalog, "name" -> table.name))
  )
}
