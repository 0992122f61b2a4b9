package org.apache.spark.sql.lakelab

import java.nio.file.{Path, Paths}
import java.util.UUID

import scala.collection.mutable
import scala.util.Try

import org.apache.spark.sql.catalyst.expressions.{Alias, Expression, Literal}
import org.apache.spark.sql.catalyst.optimizer.{CombineUnions, ComputeCurrentTime, InlineCTE}
import org.apache.spark.sql.catalyst.plans.logical._
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.execution.LogicalRDD

/**
 * Learns from the plans of one audited job, or of all jobs of a command, what its inputs must hold. It leaves that as
 * `ID.json` in the folder that `spark.lakelab.inputs` names. src/inputs/study.ts describes the file. If the folder has a
 * brief, it makes the rows of tables, and otherwise the values of topics' messages.
 */
final class Study(folder: Path) {
  // Another JVM of the same command may have numbered rows already.
  private val tables = Brief.in(folder).map(new Tables(_, Study.RowsPerJvm * folder.toFile.list.count(_.endsWith(".json"))))
  private val file = folder.resolve(s"${System.currentTimeMillis}-${UUID.randomUUID}.json")
  private val topics = mutable.LinkedHashMap.empty[Seq[Dataset], Input]
  /** The query that filled each dataset, so that a later job's conditions reach back to the first one's inputs. */
  private val written = mutable.Map.empty[Dataset, LogicalPlan]
  private val seen = mutable.Set.empty[Any]
  private val messages = mutable.ArrayBuffer.empty[MessageValues]
  private var reported = ""

  private def see(query: LogicalPlan, target: Option[Dataset], session: SparkSession, upsert: Option[Upsert]): Unit = synchronized {
    // Each batch of a stream makes the same writes again. Two revisions of a job may differ in no more than a constant.
    val expressions = tables.map(_ => (query +: upsert.toSeq.flatMap(_.clausesAsQueries)).flatMap(_.collectWithSubqueries { case node => node.expressions.map(_.sql) }))
    val isNew = seen.add((target, CallSites.current, query.map(_.nodeName), query.schema, expressions))
    if (isNew || tables.nonEmpty) {
      val plan = overInputs(query, session)
      val clauses = for (own <- tables.toSeq if isNew; merge <- upsert.toSeq; each <- clausesOf(merge, own, session)) yield each
      for (own <- tables; dataset <- target) {
        own.noteWrite(plan, dataset)
        own.noteWriter(query, dataset)
      }
      val readsInputs = Study.inputsOf(plan).nonEmpty
      if (readsInputs || clauses.nonEmpty) {
        for (dataset <- target if readsInputs) written(dataset) = plan
        def withRows(each: LogicalPlan) = withGivenRows(each, new Evaluator(session))
        for (own <- tables if isNew) {
          if (readsInputs) own.wanted.add(plan, CallSites.current)
          for (each <- clauses) own.wanted.add(each, CallSites.current, isClause = true)
          own.makeRows(session, withRows)
        }
        if (tables.isEmpty) messages ++= MessageValues.of(withRows(plan))
        report()
      }
    }
  }

  /** Nothing if the target has rows of the user's. */
  private def clausesOf(merge: Upsert, own: Tables, session: SparkSession): Seq[LogicalPlan] = for {
    leaf <- merge.target.collectLeaves().take(1)
    table <- own.mergedInto(leaf, session).toSeq
    target = InputRelation(table, merge.target.output.filter(column => table.column(column.name).nonEmpty))
    query <- merge.copy(source = overInputs(merge.source, session), target = target).clausesAsQueries
  } yield ComputeCurrentTime(query)

  /** A query that is only counted or collected may be a check that the job wants no row to fail, so at first none is made for it. It is listed as not tested. */
  private def glance(query: LogicalPlan, session: SparkSession): Unit = synchronized {
    val plan = overInputs(query, session)
    RowMaker.sketchOf(plan)
    for (own <- tables) {
      if (Study.inputsOf(plan).nonEmpty) own.wanted.noteCollected(plan, CallSites.current)
      own.makeRows(session, withGivenRows(_, new Evaluator(session)))
    }
    report()
  }

  private def report(): Unit = {
    val text = Json.write(Json("messages" -> messages.map(_.json), "made" -> tables.map(_.json)))
    if (text != reported) PrivateFile.write(file, text, isDurable = false)
    reported = text
  }

  private def overInputs(query: LogicalPlan, session: SparkSession): LogicalPlan = {
    val inlined = ComputeCurrentTime(InlineCTE(alwaysInline = true)(query))
    // Unions come after the stand-ins, since combining them merges the job's projections into a stand-in's own.
    CombineUnions(inlined.transformDownWithSubqueries { case standIn @ StandIn(place) => InputRelation(tables.get.at(place), standIn.output) }).transformUpWithSubqueries {
      case read @ InputRelation(table, _) =>
        written.collectFirst { case (dataset, own) if table.datasets.exists(dataset.contains) => renamed(own, read) }.getOrElse(read)
      case leaf: LeafNode =>
        val traced = new Sources().trace(leaf)
        val datasets = traced.inputs.keys.toSeq.sortBy(_.name)
        val stream = traced.stream.filter(_ => !traced.operators("RDD")).flatMap(facts => Option(session.sharedState.activeStreamingQueries.get(UUID.fromString(facts.queryId))))
        leaf match {
          case _: LogicalRDD => stream.fold[LogicalPlan](leaf)(running => renamed(overInputs(running.analyzedPlan, session), leaf))
          case _ if datasets.exists(_.kind == Dataset.Topic) && !datasets.exists(written.contains) =>
            InputRelation(topics.getOrElseUpdate(datasets, new Input(datasets)), leaf.output)
          case _ =>
            datasets.flatMap(written.get).headOption.map(renamed(_, leaf))
              .orElse(tables.flatMap(_.readBy(leaf, session)).map(InputRelation(_, leaf.output)))
              .getOrElse(leaf)
        }
    }
  }

  /** The query in the place of the leaf that reads its rows. */
  private def renamed(query: LogicalPlan, leaf: LogicalPlan): LogicalPlan = Project(
    leaf.output.map { column =>
      val own = query.output.find(_.name.equalsIgnoreCase(column.name))
      Alias(own.fold[Expression](Opaque(column.dataType))(Field.cast(_, column.dataType)), column.name)(column.exprId)
    },
    query)

  /** A made-up row can join only the rows that the other inputs really have. */
  private def withGivenRows(plan: LogicalPlan, evaluator: Evaluator): LogicalPlan = plan.transformUpWithSubqueries {
    case leaf: LeafNode if !leaf.isInstanceOf[InputRelation] && !leaf.isStreaming && leaf.output.nonEmpty =>
      Try(Evaluator.relation(leaf.output, evaluator.rows(Limit(Literal(Study.MostGivenRows), leaf)))).getOrElse(leaf)
  }
}

object Study {
  private val MostGivenRows = 2000
  private val RowsPerJvm = 2000
  private val studies = new Recent[String, Study](4)

  def see(query: => Option[LogicalPlan], target: => Option[Dataset], session: SparkSession, upsert: => Option[Upsert] = None): Unit =
    for (study <- of(session)) Safely(for (plan <- upsert.map(_.written).orElse(query)) Evaluator.aside(session)(study.see(plan, target, session, upsert)))

  def glance(query: => LogicalPlan, session: SparkSession): Unit =
    for (study <- of(session) if study.tables.nonEmpty) Safely(Evaluator.aside(session)(study.glance(query, session)))

  /** Does the work if the session's study makes the rows of tables. The job may fail next, so what is known is reported. */
  def withTables[Result](session: SparkSession)(work: Tables => Result): Option[Result] =
    for (study <- of(session); tables <- study.tables) yield study.synchronized {
      val before = tables.outline
      try work(tables)
      finally if (tables.outline != before) Safely(study.report())
    }

  private def of(session: SparkSession): Option[Study] =
    for (folder <- session.conf.getOption(Settings.Inputs) if folder.nonEmpty && Gate.isSetIn(session))
      yield studies.getOrElseUpdate(folder, new Study(Paths.get(folder)))

  def inputsOf(plan: LogicalPlan): Seq[Input] = plan.collectWithSubqueries { case InputRelation(input, _) => input }.distinct
}
