package org.apache.spark.sql.lakelab

import java.nio.file.Path
import java.util.UUID

import scala.collection.mutable
import scala.util.control.NonFatal

import org.apache.spark.sql.catalyst.expressions.ScalarSubquery
import org.apache.spark.sql.catalyst.plans.logical._
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.execution.LogicalRDD
import org.apache.spark.sql.execution.command.DataWritingCommand
import org.apache.spark.sql.execution.datasources.{InsertIntoDataSourceCommand, SaveIntoDataSourceCommand}
import org.apache.spark.sql.execution.streaming.sources.{WriteToMicroBatchDataSource, WriteToMicroBatchDataSourceV1}

/**
 * Looks inside each write of an audited job, just before it happens, and leaves what it saw as `ID.probe` in the gate's
 * folder. src/scenario/steps/trial/probes.ts describes that file. Whatever goes wrong here is listed as untested.
 */
object Probes {
  /** These need no target, so they also look inside a subquery. */
  private val OfValues = Seq(
    LossyCast, FloatField, LossyArithmetic, MisreadTime, MidnightBound, TextOrder, UdfOfOtherType, FanOut, ExplodedRows, KeyMismatch, MergedRows, NullSpread, ArbitraryRow, DefaultFrame)
  private val OfWrites = Seq(
    RddJoins, NullDropped, RandomChoice, UnionByPosition, OverwritesOthers, ReadAfterWrite, NullKey, RepeatedKey, StaleOverwrite, OldestVersion, MissedChange, AppendOfNewRows)
  private val All = Seq(MalformedRecord, MalformedJson) ++ OfValues ++ OfWrites

  def isOnIn(session: SparkSession): Boolean = Gate.isSetIn(session) && session.conf.getOption(Settings.Probes).contains("true")

  def before(command: LogicalPlan, write: Option[Write], session: SparkSession, folder: Path): Unit =
    for (query <- queryOf(command) if isOnIn(session)) {
      val untested = mutable.LinkedHashSet.empty[String]
      val seen = Evaluator.aside(session)(attempt("looked inside", untested)(look(command, query, write, session, untested)).getOrElse(Json()))
      // The thread of a stream was last told of a line in `foreachBatch`, if of any.
      val site = CallSites.current.filterNot(_ => query.isStreaming)
      val head = Json("target" -> write.flatMap(_.target).map(Gate.described), "site" -> site.map(_.json), "untested" -> untested.toSeq)
      PrivateFile.write(folder.resolve(s"${System.nanoTime}-${UUID.randomUUID}.probe"), Json.write(head ++ seen), isDurable = false)
    }

  private def look(command: LogicalPlan, query: LogicalPlan, planned: Option[Write], session: SparkSession, untested: mutable.Set[String]): Json.Object = {
    val evaluator = new Evaluator(session)
    val steps = new Steps(evaluator)
    val write = evaluator.session.withActive(new ProbedWrite(command, planned, steps.of(query), steps, evaluator))
    val all = write.result.all
    for (leaf <- steps.cut) untested += s"only the first ${leaf.rows.size} rows of an input were probed"
    for (step <- all if !step.isFollowed) untested += s"rows were not followed through ${step.plan.nodeName}"
    if (RddJoins.regroups(query)) untested += "rows were not followed through the joins and groupings of an RDD"
    val subqueries = for {
      step <- all if step.inputs.nonEmpty
      operator <- (step.plan +: Steps.projections(step.plan)).distinct
      subquery <- operator.expressions.flatMap(_.collect { case value: ScalarSubquery if value.outerAttrs.isEmpty => value.plan })
      result <- attempt("followed into a subquery", untested)(evaluator.session.withActive(steps.of(subquery)))
    } yield new ProbedWrite(command, None, result, steps, evaluator)
    val observations = for {
      (probed, probes) <- (write -> All) +: subqueries.map(_ -> OfValues)
      probe <- probes
      step <- probed.result.all
      seen <- attempt(s"probed for ${probe.rule}", untested)(evaluator.session.withActive(probe.look(step, probed).toList)).getOrElse(Nil)
    } yield Json(
      "rule" -> seen.rule.getOrElse(probe.rule),
      "site" -> seen.site.map(_.json),
      "column" -> seen.column,
      "evidence" -> seen.evidence,
      "assumption" -> seen.assumption,
      "reliesOn" -> seen.reliesOn,
      "needsGivenRows" -> Option.when(seen.needsGivenRows)(true),
      "dropped" -> Option.when(seen.dropped.nonEmpty)(seen.dropped.map { case (row, records) => Json("row" -> row, "records" -> records.map(_.toHexString)) })
    )
    val leaves = write.result.leaves
    def branches(found: => Seq[Branch]) = attempt("checked for branches that no row took", untested)(found).getOrElse(Nil)
    Json(
      "rows" -> write.result.rows.size,
      "overwrites" -> Option.when(!query.isStreaming && planned.exists(_.change == Change.Overwrite) && Replacement.of(write).nonEmpty)(true),
      "flow" -> all.flatMap(flowOf(_, write)),
      "branches" -> (all.flatMap(step => branches(Branches.of(step, write))) ++ branches(Branches.ofMerge(write))).map(_.json),
      "observations" -> observations,
      "records" -> leaves.flatMap(leaf => leaf.reaching.iterator.flatMap(leaf.records)).distinct.map(_.toHexString)
    )
  }

  private def flowOf(step: Step, write: ProbedWrite): Option[Json.Object] = Some(step.plan).collect {
    case _ if step.inputs.isEmpty => "read"
    case _: Join => "join"
    case _: Filter => "filter"
    case _: Aggregate => "group"
    case _: Deduplicate => "deduplicate"
    case _: Generate => "explode"
    case _: Union => "union"
    case _: GlobalLimit => "limit"
    case other if !step.isFollowed => other.nodeName
  }.map { operator =>
    val isBatch = step.inputs.isEmpty && (step.plan.isStreaming || step.plan.isInstanceOf[LogicalRDD])
    val read = if (step.inputs.isEmpty) PlanTracer.trace(step.plan).inputs.keys.toSeq else Nil
    Json(
      "operator" -> operator,
      "site" -> write.siteOf(step, step.plan.expressions.take(1).filter(_.origin.sqlText.nonEmpty): _*).filterNot(_ => isBatch).map(_.json),
      "rowsIn" -> step.inputs.map(_.rows.size),
      "rowsOut" -> step.rows.size,
      "datasets" -> Option.when(read.nonEmpty)(read.map(Gate.described)))
  }

  private def attempt[Result](what: String, untested: mutable.Set[String])(work: => Result): Option[Result] =
    try Some(work)
    catch {
      case error @ (NonFatal(_) | _: StackOverflowError) =>
        Safely.warn(s"A write could not be $what", error)
        untested += s"it could not be $what: ${Secrets.hideWritten(String.valueOf(error.getMessage)).linesIterator.nextOption().mkString.take(200)}"
        None
    }

  def queryOf(command: LogicalPlan): Option[LogicalPlan] = Upsert.of(command).map(_.source).orElse(Some(command).collect {
    case save: SaveIntoDataSourceCommand => save.query
    case insert: DataWritingCommand => insert.query
    case insert: InsertIntoDataSourceCommand => insert.query
    case write: V2WriteCommand if !write.isInstanceOf[RowLevelWrite] => write.query
    case create: V2CreateTableAsSelectPlan => create.query
    case batch: WriteToMicroBatchDataSource => batch.query
    case batch: WriteToMicroBatchDataSourceV1 => batch.query
  })
}
