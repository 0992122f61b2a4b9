package org.apache.spark.sql.lakelab

import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.catalyst.plans.Inner
import org.apache.spark.sql.catalyst.plans.logical._
import org.apache.spark.sql.connector.write.RowLevelOperationTable
import org.apache.spark.sql.delta.commands.MergeIntoCommand
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation
import org.apache.spark.sql.types.{DatetimeType, NumericType, StringType}

/**
 * A `MERGE` of Delta's or Iceberg's. Each update has its condition, and by the name of each column the new value. `matched` has the
 * conditions of all clauses for matched rows, and `leftOver` those for the target's rows that match nothing.
 */
final case class Upsert(
    source: LogicalPlan,
    target: LogicalPlan,
    condition: Expression,
    updates: Seq[(Expression, Map[String, Expression])],
    inserts: Seq[Expression],
    matched: Seq[Expression],
    leftOver: Seq[Expression]) {
  /** The rows of the source that an empty target would get. The merge means them to have each key once, so repeats are made of it. */
  def written: LogicalPlan = {
    val inserted = inserts.reduceOption(Or).filter(_.references.subsetOf(source.outputSet)).fold(source)(Filter(_, source))
    val keys = source.output.filter(condition.references.contains)
    if (keys.isEmpty) inserted else Deduplicate(keys, inserted)
  }

  /** Queries with a `CASE` that has a branch for each clause that needs a row of the target. */
  def clausesAsQueries: Seq[LogicalPlan] = Seq(matched -> Join(source, target, Inner, Some(condition), JoinHint.NONE), leftOver -> target).collect {
    case (clauses, rows) if clauses.nonEmpty || (rows ne target) =>
      Project(Seq(Alias(CaseWhen((clauses :+ Literal.TrueLiteral).map(_ -> Literal(1))), "clause")()), rows)
  }
}

object Upsert {
  def of(command: LogicalPlan): Option[Upsert] = command match {
    case merge: MergeIntoCommand =>
      def when(clause: DeltaMergeIntoClause) = clause.condition.getOrElse(Literal.TrueLiteral)
      val updates = merge.matchedClauses.collect { case update: DeltaMergeIntoMatchedUpdateClause =>
        when(update) -> update.resolvedActions.map(action => action.targetColNameParts.mkString(".") -> action.expr).toMap
      }
      Some(Upsert(merge.source, merge.target, merge.condition, updates, merge.notMatchedClauses.map(when), merge.matchedClauses.map(when), merge.notMatchedBySourceClauses.map(when)))
    // Spark has made a join of it, with the table on the left.
    case change: RowLevelWrite =>
      change.query.collectFirst { case rows: MergeRows => rows }.flatMap { rows =>
        rows.child.collectFirst { case Join(target, source, _, Some(condition), _) =>
          val updates = rows.matchedInstructions.filter(_.outputs.nonEmpty).map(each => each.condition -> rows.output.map(_.name).zip(each.outputs.last).toMap)
          // A scan of the operation's own table would decide which files the job replaces.
          val stored = target.transform { case table @ DataSourceV2Relation(changed: RowLevelOperationTable, _, _, _, _, _) => table.copy(table = changed.table) }
          val unmarked = Some(source).collect { case Project(columns, child) if columns.last.name == "__row_from_source" => child }
          // Spark adds a last instruction of its own, which copies the rows that no clause takes.
          def written(all: Seq[MergeRows.Instruction]) = all.filterNot(PartialFunction.cond(_) { case MergeRows.Keep(MergeRows.Copy, _, _) => true }).map(_.condition)
          Upsert(unmarked.getOrElse(source), stored, condition, updates, written(rows.notMatchedInstructions), written(rows.matchedInstructions), written(rows.notMatchedBySourceInstructions))
        }
      }
    case _ => None
  }
}

/** The probes of a `MERGE`, which look at its source once that is computed. */
abstract class UpsertProbe(override val rule: String) extends Probe {
  protected def judge(upsert: Upsert, keys: Seq[(Expression, Expression, Expression)], source: Step, write: ProbedWrite): Option[Observation]

  override def look(step: Step, write: ProbedWrite): Seq[Observation] = for {
    upsert <- Upsert.of(write.command).toSeq if (step eq write.result) && step.rows.nonEmpty
    keys = Steps.equalKeys(upsert.condition, upsert.source, upsert.target) if keys.nonEmpty
    seen <- judge(upsert, keys, step, write)
  } yield seen

  protected def nameOf(key: Expression): Option[String] = key.references.headOption.map(_.name)

  /** For each row of the source, whether it would be inserted if it matched nothing. */
  protected def inserted(upsert: Upsert, source: Step, write: ProbedWrite): Int => Boolean =
    write.evaluator.values(Seq(upsert.inserts.foldLeft[Expression](Literal.FalseLiteral)(Or)), source.relation).map(_.head == true)
}

object NullKey extends UpsertProbe("null-key") {
  override protected def judge(upsert: Upsert, keys: Seq[(Expression, Expression, Expression)], source: Step, write: ProbedWrite): Option[Observation] = {
    // A history table's merge gives a row a null key on purpose, so that it is inserted.
    val nullsOnPurpose = source.all.flatMap(step => Steps.definitions(step.plan).flatten).filter(_.collectLeaves().forall(PartialFunction.cond(_) { case Literal(null, _) => true }))
    val hasUnion = source.all.exists(_.plan.isInstanceOf[Union])
    val strict = keys.collect { case (key, _, _: EqualTo) => key }
    if (strict.isEmpty || hasUnion && nullsOnPurpose.nonEmpty) None else {
      val (values, isInserted) = (write.evaluator.texts(strict, source.relation), inserted(upsert, source, write))
      values.indices.find(row => values(row).contains(null) && isInserted(row)).map { row =>
        val name = nameOf(strict(values(row).indexOf(null)))
        Observation(write.site, s"${write.shown(source, row)} has a null ${name.mkString}, which matches no row, so it is inserted again each time it comes", None, name)
      }
    }
  }
}

object RepeatedKey extends UpsertProbe("repeated-key") {
  override protected def judge(upsert: Upsert, keys: Seq[(Expression, Expression, Expression)], source: Step, write: ProbedWrite): Option[Observation] = {
    val values = write.evaluator.texts(keys.map(_._1), source.relation)
    val isMatchable = (row: Int) => values(row).lazyZip(keys).forall((value, key) => value != null || key._3.isInstanceOf[EqualNullSafe])
    val repeats = values.indices.filter(isMatchable).groupBy(values).values.filter(_.size > 1).toSeq.sortBy(_.head)
    // A condition on both sides, such as a range of times, may tell the rows apart.
    val hasOtherKey = Steps.conjuncts(upsert.condition).diff(keys.map(_._3)).exists(_.references.exists(upsert.source.outputSet.contains))
    lazy val isInserted = inserted(upsert, source, write)
    repeats.find(rows => upsert.updates.nonEmpty || rows.count(isInserted) > 1).map { rows =>
      val outcome = if (upsert.updates.isEmpty) "both are inserted" else "the merge inserts both, or fails once the table has that key"
      Observation(
        write.site,
        s"${rows.take(2).map(write.shown(source, _)).mkString(" and ")} have one key, so $outcome",
        Option.when(hasOtherKey)("assumes that the rest of the merge's condition tells such rows apart"),
        nameOf(keys.head._1),
        reliesOn = Some(s"assumes that ${keys.flatMap(key => nameOf(key._1)).mkString(" with ")} is unique in the merge's source"))
    }
  }
}

object StaleOverwrite extends UpsertProbe("stale-overwrite") {
  /** Only its name tells a record's version from another number or date. */
  private val Version = "(?i)(.*[_a-z])?(updated?|modified|changed?|version|revision|seq|sequence|lsn|event_?(time|ts))(_?(at|on|ts|time|timestamp|date|no|num|number))?|ts|ts_ms|timestamp".r
  private val TimeOfEvent = "(?i).*(event|seq).*|ts|ts_ms|timestamp".r

  /** Of events in their order, the first may well be wanted. */
  def countsChanges(name: String): Boolean = Version.matches(name) && !TimeOfEvent.matches(name)

  override protected def judge(upsert: Upsert, keys: Seq[(Expression, Expression, Expression)], source: Step, write: ProbedWrite): Option[Observation] =
    upsert.updates.iterator.flatMap { case (when, values) =>
      val versions = for {
        old <- upsert.target.output if Version.matches(old.name) && PartialFunction.cond(old.dataType) { case _: NumericType | _: DatetimeType | _: StringType => true }
        given <- values.get(old.name) if given.dataType == old.dataType && given.references.nonEmpty && given.references.subsetOf(upsert.source.outputSet)
        // As text, only times of one length have their own order.
        isComparable = if (old.dataType == StringType) And(RLike(old, Literal("^\\d{4}-\\d\\d-\\d\\d")), EqualTo(Length(old), Length(given))) else Literal.TrueLiteral
      } yield (old, given, isComparable)
      versions.headOption.flatMap { case (old, given, _) =>
        val isOlder = versions.map { case (each, value, isComparable) => And(isComparable, LessThan(value, each)): Expression }.reduce(And)
        val pairs = Join(source.relation, upsert.target, Inner, Some(Seq(upsert.condition, when, isOlder).reduce(And)), JoinHint.NONE)
        write.evaluator.texts(Seq(keys.head._1, given, old), Limit(Literal(1), pairs)).headOption.map { found =>
          Observation(write.site, s"where ${nameOf(keys.head._1).mkString} is ${found(0)}, the row with ${old.name} ${found(1)} replaces the one with ${found(2)}", None, Some(old.name),
            reliesOn = Some(s"assumes that a record never comes again with an older ${old.name}"))
        }
      }
    }.nextOption()
}

/** An update waits for a column to differ, and `<>` is not true of a null. */
object MissedChange extends UpsertProbe(NullDropped.rule) {
  override protected def judge(upsert: Upsert, keys: Seq[(Expression, Expression, Expression)], source: Step, write: ProbedWrite): Option[Observation] = {
    // Spark gives an Iceberg table's rows a last update, which changes nothing.
    val conditions = upsert.updates.collect { case (when, values) if when != Literal.TrueLiteral || values.values.exists(_.references.exists(upsert.source.outputSet.contains)) => when }
    val seen = for {
      isUpdated <- conditions.reduceOption(Or).iterator
      equal <- isUpdated.collect { case Not(equal: EqualTo) => equal }
      (given, old, _) <- Steps.equalKeys(equal, upsert.source, upsert.target)
      isMissed = Seq(upsert.condition, IsNull(isUpdated), Not(EqualTo(IsNull(given), IsNull(old)))).reduce(And)
      found <- write.evaluator.texts(Seq(keys.head._1, given, old), Limit(Literal(1), Join(source.relation, upsert.target, Inner, Some(isMissed), JoinHint.NONE)))
      name = nameOf(old).mkString
    } yield Observation(
      write.site,
      s"where ${nameOf(keys.head._1).mkString} is ${found(0)}, the change of $name from ${Evaluator.shown(found(2))} to ${Evaluator.shown(found(1))} is not made, since <> is not true of a null",
      Option.when(found(1) == null)(s"assumes that a null is to leave $name as it is"),
      Some(name))
    seen.nextOption()
  }
}
