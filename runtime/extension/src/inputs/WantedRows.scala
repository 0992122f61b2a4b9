package org.apache.spark.sql.lakelab

import scala.collection.mutable
import scala.concurrent.duration._
import scala.util.{Random, Try}
import scala.util.control.NonFatal

import org.apache.spark.sql.catalyst.expressions.Literal
import org.apache.spark.sql.catalyst.plans.logical.{Filter, LocalRelation, LogicalPlan}
import org.apache.spark.sql.classic.SparkSession

/** The queries for which a study's tables get rows, and how each search has ended. A table that `isReadBack` holds only what the job wrote. */
final class WantedRows(brief: Brief, firstNumber: Int, tables: => Iterable[Table], isReadBack: Table => Boolean) {
  /** If it `isClause`, the query stands for a merge's clauses, and needs only the rows that an earlier run would have left. */
  private final class Wanted(val query: LogicalPlan, val site: Option[Site], val isClause: Boolean) {
    val shape: String = WantedRows.shapeOf(query)
    var outcome = Option.empty[Boolean]
    var isCutShort = false
  }

  private val wanted = mutable.ArrayBuffer.empty[Wanted]
  /** By its line, each query with a condition that the job counts or collects, until a row is seen to come out of it. */
  private val collected = mutable.LinkedHashMap.empty[Site, LogicalPlan]
  /** The lines whose query has given a row. In a job's second run it may rightly give none. */
  private val yielding = mutable.Set.empty[Site]
  private val numbering = new RowMaker.Numbering(firstNumber)
  private var random = new Random(brief.seed)
  private var timeLeft = WantedRows.InAll
  /** A query has taken a column from the wrong table. No write then counts as having rows, so the next run makes them all anew. */
  var areMisguided = false
  private var basis = Seq.empty[(Table, Field.Path, Field, Form)]

  def add(query: LogicalPlan, site: Option[Site], isClause: Boolean = false): Unit =
    if (wanted.count(_.site == site) < WantedRows.MostPerLine) wanted += new Wanted(query, site, isClause)

  def noteCollected(query: LogicalPlan, site: Option[Site]): Unit =
    if (brief.fillsQueries && query.exists(_.isInstanceOf[Filter])) add(query, site)
    else for (own <- site if !yielding(own) && query.exists(_.isInstanceOf[Filter]) && collected.size < WantedRows.MostCollected) collected(own) = query

  def hasNewShape: Boolean = wanted.exists(each => !brief.shapes.contains(each.shape))

  /** Makes the rows that are still due. All are made anew if a plan has shown that a value has another type or form. */
  def make(session: SparkSession, withGivenRows: LogicalPlan => LogicalPlan): Unit = {
    learnForms()
    if (areRowsOutdated) startAnew()
    for (each <- wanted if each.outcome.isEmpty) {
      def search(query: LogicalPlan, isHard: Boolean) = searched(each, withGivenRows(query), new Rehearsal(query, new Evaluator(session)), isHard)
      val (first, later) = (planOf(each, hasRunBefore = false), planOf(each, hasRunBefore = true))
      each.isCutShort = false
      each.outcome = Some(each.isClause || Study.inputsOf(first).forall(_.isTopic) || search(first, isHard = true))
      if (Study.inputsOf(later) != Study.inputsOf(first) && !Study.inputsOf(later).exists(_.isTopic)) {
        val start = numbering.next
        search(later, isHard = false)
        for (table <- tables) table.rows.mapInPlace(row => if (row.nth >= start) row.copy(purpose = Purpose.Earlier) else row)
      }
    }
    yielding ++= collected.collect { case (site, query) if !new Rehearsal(query, new Evaluator(session)).yields(Nil).contains(false) => site }
    collected --= yielding
    basis = for (table <- tables.toSeq; path <- table.rows.flatMap(_.decided.keys).distinct; field = table.fields(path)) yield (table, path, field, field.form)
  }

  def json: Json.Object = Json(
    "shapes" -> wanted.map(_.shape).distinct.filterNot(_ => areMisguided),
    "unreached" -> wanted.filterNot(_.isClause).groupBy(_.site).collect { case (site, same) if same.forall(_.outcome.contains(false)) => Json("site" -> site.map(_.json)) },
    "cutShort" -> wanted.filter(_.isCutShort).map(_.site).distinct.map(site => Json("site" -> site.map(_.json))),
    "emptyQueries" -> collected.keys.map(_.json))

  /** In a job's first run its outputs are empty. */
  private def planOf(each: Wanted, hasRunBefore: Boolean): LogicalPlan = each.query.transformUpWithSubqueries {
    case InputRelation(table: Table, columns) if table.isOutput && !hasRunBefore || isReadBack(table) => LocalRelation(columns)
  }

  private def learnForms(): Unit =
    for (each <- wanted if each.outcome.isEmpty; branch <- 0 to 1) Try(RowMaker.sketchOf(planOf(each, hasRunBefore = true), Route(branch = branch)))

  private def areRowsOutdated: Boolean = tables.exists(table => table.isOutput && table.rows.exists(_.purpose != Purpose.Earlier)) ||
    basis.exists { case (table, path, field, form) => !table.fields.get(path).exists(now => (now eq field) && now.form == form) }

  private def startAnew(): Unit = {
    for (table <- tables) table.rows.clear()
    for (each <- wanted) each.outcome = None
    numbering.next = firstNumber
    random = new Random(brief.seed)
    learnForms()
  }

  /** Whether rows were found that get through. */
  private def searched(each: Wanted, query: => LogicalPlan, rehearsal: Rehearsal, isHard: Boolean): Boolean = {
    val started = Deadline.now
    try {
      val maker = new RowMaker(query, rehearsal, numbering, random, timeLeft.min(WantedRows.ForEachWrite).fromNow)
      try maker.run(isHard) finally each.isCutShort ||= maker.isCutShort
    } catch {
      case error @ (NonFatal(_) | _: StackOverflowError) => Safely.warn("No rows could be made for a write", error); false
    } finally timeLeft -= Deadline.now - started
  }
}

object WantedRows {
  /** The search stops after these, and the writes that are left are reported as not reached. docs/no-data.md gives them. */
  private val ForEachWrite = 45.seconds
  private val InAll = 120.seconds
  /** A loop or a stream makes the same write again and again. */
  private val MostPerLine = 200
  private val MostCollected = 20

  /** Constants are left out, since a job may take them from the clock. A null stands for a value that it has not found yet. */
  private def shapeOf(query: LogicalPlan): String = query.collectWithSubqueries { case node =>
    node.nodeName +: node.expressions.flatMap(_.collect {
      case constant: Literal => s"${constant.value == null}"
      case other => other.nodeName
    })
  }.hashCode.toHexString
}
