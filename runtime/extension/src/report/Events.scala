package org.apache.spark.sql.lakelab

import java.time.Instant
import java.util.UUID

import org.apache.spark.sql.lakelab.Events.{facet, standardFacet, Producer, Spec}

/** The OpenLineage events of one run: a write, a failure or a job's marker. */
final class Events(job: Job, flow: Flow) {
  private val runId = UUID.randomUUID.toString

  def committed(lineage: Lineage, outcome: Outcome): Seq[Json.Object] =
    Seq(event("START", outcome.startMs), withLineage(outcome.state, outcome.endMs, lineage))

  /** OpenLineage's way to add to a run that has ended. */
  def amended(lineage: Lineage): Json.Object = withLineage("OTHER", System.currentTimeMillis, lineage)

  def failed(target: Option[Dataset], outcome: Outcome): Seq[Json.Object] = {
    val error = outcome.error.map { message =>
      val text = job.hideSecrets(message).take(Events.MaxErrorLength)
      standardFacet("1-0-1", "ErrorMessageRunFacet", "message" -> text, "programmingLanguage" -> "JAVA")
    }
    val inputs = flow.inputs.keys.filterNot(Dataset.isUnsavedModel).map(DatasetJson.named)
    val end = event(outcome.state, outcome.endMs, Json("errorMessage" -> error) ++ plan)
    Seq(event("START", outcome.startMs), end ++ datasets(inputs, target.map(DatasetJson.named)))
  }

  def marker: Json.Object = event("OTHER", System.currentTimeMillis, Json("lakelab" -> labels(isMarker = true)))

  private def withLineage(eventType: String, timeMs: Long, lineage: Lineage): Json.Object =
    event(eventType, timeMs, plan) ++ datasets(DatasetJson.inputs(lineage.inputs), Seq(DatasetJson.output(lineage)))

  private def datasets(inputs: Iterable[Json.Object], outputs: Iterable[Json.Object]): Json.Object =
    Json("inputs" -> inputs.toSeq, "outputs" -> outputs.toSeq)

  private def event(eventType: String, timeMs: Long, more: Json.Object = Json()): Json.Object = {
    val runFacets = Json(
      "lakelab" -> labels(isMarker = false),
      "spark_applicationDetails" -> facet("applicationId" -> job.applicationId))
    val processing = if (flow.isStreaming) "STREAMING" else "BATCH"
    val jobType = standardFacet("2-0-4", "JobTypeJobFacet", "processingType" -> processing, "integration" -> "SPARK")
    Json(
      "eventType" -> eventType,
      "eventTime" -> Instant.ofEpochMilli(timeMs).toString,
      "producer" -> Producer,
      "schemaURL" -> s"$Spec/RunEvent",
      "run" -> Json("runId" -> runId, "facets" -> (runFacets ++ more)),
      "job" -> Json("namespace" -> "lakelab", "name" -> job.name, "facets" -> Json("jobType" -> jobType)))
  }

  private def labels(isMarker: Boolean): Json.Object =
    facet("run" -> job.run, "job" -> job.name, "submission" -> job.submission, "marker" -> Option.when(isMarker)(true))

  private def plan: Json.Object =
    Json("lakelab_plan" -> Option.when(flow.plan.nonEmpty)(facet("plan" -> job.hideSecrets(flow.plan))))
}

object Events {
  private val Producer = "urn:lakelab:spark"
  private val Spec = "https://openlineage.io/spec/2-0-2/OpenLineage.json#/$defs"
  private val MaxErrorLength = 4000

  def standardFacet(version: String, name: String, members: (String, Any)*): Json.Object =
    facet(members: _*).updated("_schemaURL", s"https://openlineage.io/spec/facets/$version/$name.json#/$$defs/$name")

  private def facet(members: (String, Any)*): Json.Object =
    Json("_producer" -> Producer, "_schemaURL" -> s"$Spec/RunFacet") ++ Json(members: _*)
}
