package org.apache.spark.sql.lakelab

import java.nio.file.Path

import scala.collection.mutable

import org.apache.spark.sql.classic.SparkSession

/** Decides which events one job's writes and marks become. */
final class JobReporter(var job: Job, spool: Spool, settingsFolder: Option[Path]) {
  private val models = new Models
  private val repeats = new Repeats
  private val streams = mutable.LinkedHashMap.empty[StreamFacts, TracedQuery]
  private var hasJustFailed = false
  private var savedSettings = Map.empty[String, String]

  /** Something ran while lineage was off, so an absent edge proves nothing. */
  var wasSwitchedOff = false

  def noteStream(query: TracedQuery): Unit = query.stream.foreach(streams(_) = query)

  def wrote(write: Write, outcome: Outcome, session: SparkSession): Unit =
    outcome.state match {
      case _ if write.target.exists(isInternal) =>
      case Outcome.Complete => write.target.foreach(committed(_, write, outcome, session))
      // A batch that `stop()` cut short before its commit is run again at the stream's next start.
      case Outcome.Abort if write.query.isStreaming =>
      case _ => failed(write, outcome)
    }

  def failed(traced: TracedQuery, error: String): Unit = failed(Write(None, traced), Outcome.failedNow(error))

  def modelMarked(marked: Marked): Unit = {
    val mark = marked.mark
    val model = Dataset.unsavedModel(mark.model)
    mark.kind match {
      case "fit" => models.fitted(model, PlanTracer.trace(marked.data), mark.columns)
      case "load" => models.placed(model, Dataset.model(mark.path))
      case "saving" => models.startSaving(Dataset.model(mark.path), marked.timeMs)
      case "saved" => saved(model, Dataset.model(mark.path), marked)
    }
  }

  /** A job that dies before Spark starts on a write still leaves a failed run. */
  def ended(error: Option[String]): Unit = {
    if (!hasJustFailed) Safely(error.foreach(failed(TracedQuery(), _)))
    spool.add(Seq(new Events(job, Write(None, TracedQuery())).marker(wasSwitchedOff, streams.values.toSeq)))
  }

  private def committed(target: Dataset, write: Write, outcome: Outcome, session: SparkSession): Unit = {
    hasJustFailed = false
    val schema = DeltaWrites.schemaOf(target, session).orElse(write.schema).getOrElse(write.query.schema)
    val lineage =
      Lineage.of(target, schema, write.copy(query = DeltaWrites.withGeneratedColumns(write.query, schema, session)))
    val placed = lineage.withModels(models.placeOf)
    if (repeats.admitsCommit(placed, outcome.endMs)) {
      val events = new Events(job, write)
      models.noteScores(events, lineage)
      send(events.committed(placed, outcome))
    }
  }

  private def saved(model: Dataset, place: Dataset, marked: Marked): Unit = {
    val startMs = models.stopSaving(place).getOrElse(marked.timeMs)
    val error = marked.mark.error
    val outcome = Outcome(if (error.isEmpty) Outcome.Complete else Outcome.Fail, startMs, marked.timeMs, error)
    wrote(Write(Some(place), models.trainingOf(model), Change.Overwrite), outcome, marked.session)
    if (error.isEmpty)
      for ((events, lineage) <- models.placed(model, place))
        send(Seq(events.amended(lineage.withModels(models.placeOf))))
  }

  private def failed(write: Write, outcome: Outcome): Unit = {
    hasJustFailed = true
    if (repeats.admits(write.target -> outcome.state, outcome.endMs))
      send(new Events(job, write).failed(outcome))
  }

  private def isInternal(target: Dataset): Boolean =
    models.isPartOfModel(target) || target.isDeltaLog

  private def send(events: Seq[Json.Object]): Unit = {
    Safely(saveOpenMetadataSettings())
    spool.add(events)
  }

  /** They hold a token, so they reach the supervisor apart from the events, and before them. */
  private def saveOpenMetadataSettings(): Unit = {
    val settings = job.settingsUnder("spark.openmetadata.transport.")
    for (folder <- settingsFolder; name <- job.submission if settings != savedSettings && name.matches("[\\w-]+")) {
      PrivateFile.write(folder.resolve("openmetadata").resolve(s"$name.json"), Json.write(settings))
      savedSettings = settings
    }
  }
}
