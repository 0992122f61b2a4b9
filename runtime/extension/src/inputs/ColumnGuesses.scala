package org.apache.spark.sql.lakelab

import scala.util.Try

import org.apache.spark.sql.catalyst.analysis._
import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.catalyst.plans.{LeftExistence, UsingJoin}
import org.apache.spark.sql.catalyst.plans.logical._
import org.apache.spark.sql.catalyst.trees.TreeNodeTag
import org.apache.spark.sql.lakelab.Field.{Element, Path}
import org.apache.spark.sql.types._

/**
 * A value that a table must have for a plan to resolve. `isBehindNarrow` if a `select` of listed columns lies in between.
 * The `rivals` are the tables of the same join that might have it instead.
 */
final case class Guess(table: Table, path: Path, dataType: DataType, isBehindNarrow: Boolean = false, rivals: Seq[Table] = Nil)

/**
 * Infers the columns of missing tables from how a job uses them. Spark analyzes the plan, and each name that it cannot
 * resolve, each cast that it adds and each type that it rejects shows a column or its type. A column starts as text.
 */
final class ColumnGuesses(tables: Tables, analyze: LogicalPlan => LogicalPlan) {
  /** The plan, with all the columns that it uses. */
  def settled(plan: LogicalPlan): LogicalPlan = {
    var (present, made) = (plan, Set.empty[Guess])
    def fresh(guesses: Seq[Guess]) = guesses.distinct.filterNot(made)
    var isSettled = false
    while (!isSettled && made.size < ColumnGuesses.MostGuesses) {
      // Spark fails outright on a member of a text. The parts of the plan that it does analyze show whose member that is.
      val named = withJoinColumnsNamed(present)
      val guesses = fresh(Try(analyze(named)).fold(_ => membersIn(present, analyzedParts(named, Nil)), guessesIn(_, Nil)))
      made ++= guesses
      present = guesses.foldLeft(present)(adopt)
      isSettled = guesses.isEmpty
    }
    present
  }

  /** `shared` are the queries of a `WITH` that the parts may use. */
  private def analyzedParts(plan: LogicalPlan, shared: Seq[CTERelationDef]): Seq[LogicalPlan] = {
    def whole(part: LogicalPlan, usable: Seq[CTERelationDef]) = Try(analyze(if (usable.isEmpty) part else WithCTE(part, usable)))
    def largest(part: LogicalPlan, usable: Seq[CTERelationDef]) = whole(part, usable).fold(_ => analyzedParts(part, usable), Seq(_))
    plan match {
      case WithCTE(main, own) =>
        val sound = own.indices.takeWhile(last => whole(own(last).child, shared ++ own.take(last)).isSuccess).map(own)
        largest(own.lift(sound.size).fold(main)(_.child), shared ++ sound)
      case _ => (plan.children ++ plan.subqueries).flatMap(largest(_, shared))
    }
  }

  private def adopt(plan: LogicalPlan, guess: Guess): LogicalPlan = {
    val Guess(table, path, dataType, isBehindNarrow, rivals) = guess
    // A file without a header must have the columns before this one too. Spark calls them `_c0` and so on, and Glue `col0`.
    val earlier = for {
      prefix <- Seq("_c", "col") if table.isPositional
      number <- path.head.stripPrefix(prefix).toIntOption.toSeq
      name <- (0 until number).map(place => s"$prefix$place") if table.column(name).isEmpty
    } yield Guess(table, Vector(name), StringType, isBehindNarrow)
    val widened = earlier.foldLeft(plan)(adopt)
    val before = table.column(path.head).map(_.dataType)
    val after = ColumnGuesses.withValue(before.getOrElse(StringType), path.tail, dataType)
    if (before.isEmpty) tables.noteOwner(table, path.head, rivals)
    if (!before.contains(after)) {
      table.setType(path.head, after)
      for (writer <- tables.openWriterOf(table.storage)) tables.keepWriter(table.storage, passedBack(guess, writer))
    }
    StandIn.withColumn(widened, table.storage.place, table.column(path.head).get, isBehindNarrow)
  }

  /** What a job needs of a table that an earlier write has filled, that write's inputs must have. */
  private def passedBack(guess: Guess, writer: LogicalPlan): LogicalPlan = {
    noteDefinitions(writer)
    val sources = writer.output.find(_.name.equalsIgnoreCase(guess.path.head)) match {
      case Some(column) => originsIn(Seq(writer)).of(column).toSeq
      case None => ofName(guess.path.take(1), Seq(writer)).filterNot(_.isBehindNarrow).map(each => each.table -> each.path)
    }
    sources.foldLeft(writer) { case (plan, (table, path)) =>
      adopt(plan, if (table.mayBeTyped) Guess(table, path ++ guess.path.tail, guess.dataType) else Guess(table, path, StringType))
    }
  }

  /** Whether a column that an inferred input gets would come out of the plan. */
  def isOpen(plan: LogicalPlan): Boolean = {
    noteDefinitions(plan)
    ownersIn(plan, None, isBehindNarrow = false).exists(!_.isBehindNarrow)
  }

  /** For a name that the frame lacks. Of several tables it is taken to be that of one which has it already, or of the first. */
  private def ofName(name: Seq[String], below: Seq[LogicalPlan], notOf: Seq[Table] = Nil): Seq[Guess] = {
    val all = below.flatMap(ownersIn(_, None, isBehindNarrow = false))
    val qualified = name.indices.init.reverse.iterator.map(last => all.filter(_.alias.exists(_.equalsIgnoreCase(name(last)))) -> name.drop(last + 1)).find(_._1.nonEmpty)
    // A name that starts with the alias of another table is that table's, even if it lacks the column.
    val isOthers = name.size > 1 && below.exists(_.exists { case named: SubqueryAlias => named.alias.equalsIgnoreCase(name.head); case _ => false })
    val (owners, path) = qualified.getOrElse(all.filterNot(_ => isOthers) -> name)
    def isNamedFor(table: Table) = ColumnGuesses.isNamedFor(path.head, table.storage.place)
    val best = owners.minByOption(each => (each.isBehindNarrow, !each.tables.exists(table => Table.typeAt(table.schema, each.within :+ path.head).nonEmpty), each.tables.exists(notOf.contains), !each.tables.exists(isNamedFor)))
    def rivalsOf(owner: Owner) = owners.filter(each => !each.isBehindNarrow && (each.within ++ owner.within).isEmpty).flatMap(_.tables).filterNot(owner.tables.contains)
    for (owner <- best.toSeq if path.head != "_metadata"; table <- owner.tables) yield Guess(table, owner.within ++ path, StringType, owner.isBehindNarrow, rivalsOf(owner))
  }

  /** The branches of a union must all have a column, so they own it together. `within` leads to a struct whose members have become columns. */
  private case class Owner(tables: Seq[Table], alias: Option[String], isBehindNarrow: Boolean, within: Path = Vector.empty)

  private def ownersIn(plan: LogicalPlan, alias: Option[String], isBehindNarrow: Boolean): Seq[Owner] = plan match {
    case StandIn(place) => Seq(tables.at(place)).filter(_.isInferred).map(table => Owner(Seq(table), alias, isBehindNarrow))
    case named: SubqueryAlias => ownersIn(named.child, alias.orElse(Some(named.alias)), isBehindNarrow)
    case project: Project =>
      val structs = for (value <- StandIn.expandedBy(project); (table, path) <- originsIn(Seq(project.child)).of(value)) yield Owner(Seq(table), alias, isBehindNarrow, path)
      structs ++ ownersIn(project.child, alias, isBehindNarrow || project.getTagValue(StandIn.Narrow).nonEmpty)
    case union: Union =>
      val firsts = union.children.flatMap(ownersIn(_, alias, isBehindNarrow).take(1))
      firsts.take(1).map(_.copy(tables = firsts.flatMap(_.tables)))
    case shared: CTERelationRef => definitions.get(shared.cteId).toSeq.flatMap(ownersIn(_, alias, isBehindNarrow))
    case Join(left, _, LeftExistence(_), _, _) => ownersIn(left, alias, isBehindNarrow)
    case _: Aggregate => Nil
    case _ => plan.children.flatMap(ownersIn(_, alias, isBehindNarrow))
  }

  private var definitions = Map.empty[Long, LogicalPlan]

  private def noteDefinitions(plan: LogicalPlan): Unit = definitions ++= plan.collect { case each: CTERelationDef => each.id -> each.child }

  /** `outer` are the operators whose columns a subquery may use. */
  private def guessesIn(plan: LogicalPlan, outer: Seq[LogicalPlan]): Seq[Guess] = {
    noteDefinitions(plan)
    val origins = originsIn(plan +: outer)
    val ready = plan.collect { case node if node.childrenResolved && node.children.nonEmpty => node }
    ready.flatMap { node =>
      val below = node match {
        case UnresolvedHaving(_, grouping: Aggregate) => grouping.children
        case Sort(_, _, grouping: Aggregate, _) => grouping.children
        case _ => node.children
      }
      val aliases = node.expressions.flatMap(_.collect { case alias: Alias if !alias.child.exists(ColumnGuesses.isName(alias.name)) => alias.name.toLowerCase })
      val names = ColumnGuesses.namesUsedBy(node).filterNot(name => name.size == 1 && aliases.contains(name.head.toLowerCase)).distinct
      def isOuter(name: Seq[String]) = name.size > 1 && outer.exists(_.exists { case named: SubqueryAlias => named.alias.equalsIgnoreCase(name.head); case _ => false }) &&
        !node.exists { case named: SubqueryAlias => named.alias.equalsIgnoreCase(name.head); case _ => false }
      // The two sides of a join's equality are of two tables.
      val pairs = node.expressions.flatMap(_.collect { case Equality(a: UnresolvedAttribute, b: UnresolvedAttribute) => b.nameParts -> a.nameParts }).toMap
      val ofNames = names.flatMap { name =>
        if (isOuter(name)) ofName(name, outer) else ofName(name, below, pairs.get(name).toSeq.flatMap(ofName(_, below)).map(_.table))
      }
      val ofSubqueries = node.expressions.flatMap(_.collect { case inner: SubqueryExpression => inner.plan }).flatMap(guessesIn(_, node.children ++ outer))
      ofNames ++ ofSubqueries ++ typesIn(node, origins)
    }
  }

  private def typesIn(node: LogicalPlan, origins: Origins): Seq[Guess] = {
    def asText(value: Expression) = origins.of(value).filter { case (table, _) => value.dataType == StringType && table.mayBeTyped }
    def as(value: Expression, dataType: DataType) = asText(value).map { case (table, path) => Guess(table, path, dataType) }
    val conditions = Some(node).collect { case Filter(condition, _) if condition.resolved => condition }
    conditions.flatMap(as(_, BooleanType)).toSeq ++ node.expressions.flatMap(_.collect {
      case cast: Cast if cast.childrenResolved && cast.getTagValue(ColumnGuesses.Stated).nonEmpty => as(cast.child, cast.dataType).toSeq
      case cast: Cast if cast.resolved && cast.getTagValue(Cast.USER_SPECIFIED_CAST).isEmpty =>
        for ((table, path) <- asText(cast.child).toSeq; dataType <- ColumnGuesses.storedAs(cast.dataType, table.samplesAreFractions(path))) yield Guess(table, path, dataType)
      case call: HigherOrderFunction if call.argumentsResolved && call.arguments.exists(asText(_).nonEmpty) =>
        call.arguments.zip(call.argumentTypes).flatMap { case (value, wanted) => ColumnGuesses.Candidates.find(each => !Field.isPlain(each) && wanted.acceptsType(each)).flatMap(as(value, _)) }
      case WindowSpecDefinition(_, Seq(order), frame @ SpecifiedWindowFrame(RangeFrame, _, _)) if frame.isValueBound =>
        as(order.child, if (frame.children.exists(bound => Try(bound.dataType.typeName.contains("interval")).getOrElse(false))) TimestampType else LongType).toSeq
      // Spark cannot see what a UDF does with its argument, so only the name tells.
      case udf: UserDefinedExpression if udf.childrenResolved =>
        for ((table, path) <- udf.children.flatMap(asText) if table.samplesAreNumbers(path)) yield Guess(table, path, if (table.samplesAreFractions(path)) DoubleType else LongType)
      case call if call.childrenResolved && call.children.exists(asText(_).nonEmpty) && Try(call.checkInputDataTypes().isFailure).getOrElse(false) =>
        val texts = call.children.filter(asText(_).nonEmpty)
        val fitting = for {
          some <- LazyList(texts) ++ texts.map(Seq(_))
          dataType <- ColumnGuesses.Candidates
          if Try(call.mapChildren(child => if (some.contains(child)) Literal(null, dataType) else child).checkInputDataTypes().isSuccess).getOrElse(false)
        } yield some.flatMap(as(_, dataType))
        fitting.headOption.getOrElse(Nil)
    }.flatten)
  }

  private def membersIn(plan: LogicalPlan, parts: Seq[LogicalPlan]): Seq[Guess] = {
    parts.foreach(noteDefinitions)
    val origins = originsIn(plan +: parts)
    val columns = (plan +: parts).flatMap(_.collectWithSubqueries { case node if node.resolved => node.output }.flatten).distinct
    val names = plan.collectWithSubqueries { case node => ColumnGuesses.namesUsedBy(node) }.flatten
    val ofNames = for {
      name <- names
      start <- name.indices.init
      (table, path) <- columns.filter(_.name.equalsIgnoreCase(name(start))).flatMap(origins.of).take(1)
    } yield Guess(table, path ++ name.drop(start + 1), StringType)
    val ofColumns = plan.expressions.flatMap(_.collect { case UnresolvedExtractValue(whole, Literal(step, kind)) if whole.resolved =>
      origins.of(whole).map { case (table, path) => Guess(table, path :+ (if (kind == StringType) step.toString else Element), StringType) }
    }).flatten
    val aliases = plan.collectWithSubqueries { case named: SubqueryAlias => named.alias.toLowerCase }
    val ofStars = for {
      name <- plan.collectWithSubqueries { case node if !node.resolved => node.getTagValue(StandIn.Expands) }.flatten.flatten if !aliases.contains(name.last.toLowerCase)
      known = columns.filter(_.name.equalsIgnoreCase(name.head))
      (table, path) <- if (known.isEmpty) ofName(name, parts).map(each => each.table -> each.path) else known.flatMap(origins.of).take(1).map { case (own, start) => own -> (start ++ name.tail) }
    } yield Guess(table, path, new StructType)
    ofNames ++ ofColumns ++ ofStars
  }

  /** Spark fails outright on a `USING` column that a side lacks. In a filter it is only unresolved. */
  private def withJoinColumnsNamed(plan: LogicalPlan): LogicalPlan = plan.transformUpWithSubqueries {
    case join @ Join(_, _, UsingJoin(_, columns), _, _) =>
      join.mapChildren(side => columns.foldLeft(side)((rows, name) => Filter(IsNotNull(UnresolvedAttribute.quoted(name)), rows)))
  }

  private def originsIn(plans: Seq[LogicalPlan]): Origins = new Origins(plans, tables, definitions)
}

object ColumnGuesses {
  /** On a cast to the type that the job says a column has. */
  val Stated: TreeNodeTag[Unit] = TreeNodeTag("lakelab.stated")
  private val MostGuesses = 600
  private val Candidates = Seq(DoubleType, BooleanType, LongType, TimestampType, DateType, ArrayType(StringType), MapType(StringType, StringType))

  private def isName(name: String)(value: Expression): Boolean = value match {
    case column: UnresolvedAttribute => column.nameParts.last.equalsIgnoreCase(name)
    case _ => false
  }

  /** A lateral view's own columns are unresolved names too, but no input has them. */
  private def namesUsedBy(node: LogicalPlan): Seq[Seq[String]] = node match {
    case view: Generate => namesIn(view.generator)
    case _ => node.expressions.flatMap(namesIn)
  }

  private def namesIn(value: Expression): Seq[Seq[String]] = value match {
    case column: UnresolvedAttribute => Seq(column.nameParts)
    case UnresolvedExtractValue(whole, StringLiteral(member)) if whole.isInstanceOf[UnresolvedAttribute] || whole.isInstanceOf[UnresolvedExtractValue] => namesIn(whole).map(_ :+ member)
    // What a lambda takes from its first variable, each element of the list must have.
    case UnresolvedFunction(_, (list: UnresolvedAttribute) +: rest, _, _, _, _, _) if rest.exists(_.isInstanceOf[LambdaFunction]) =>
      val members = for (LambdaFunction(body, element +: _, _) <- rest; name <- namesIn(body.transformUp { case UnresolvedNamedLambdaVariable(parts) => UnresolvedAttribute(parts) }) if name.head == element.name && name.size > 1)
        yield list.nameParts ++ (Element +: name.tail)
      list.nameParts +: (members ++ rest.flatMap(namesIn))
    case _ => value.children.flatMap(namesIn)
  }

  /** As `customer_name` and `c_name` are for `customers`. */
  private def isNamedFor(column: String, place: String): Boolean =
    column.contains("_") && place.split("[./]").exists(_.toLowerCase.startsWith(column.takeWhile(_ != '_').toLowerCase))

  private def storedAs(needed: DataType, isFraction: Boolean): Option[DataType] = needed match {
    case _: IntegralType if !isFraction => Some(LongType)
    case _: NumericType => Some(DoubleType)
    case _ => Some(needed).filter(each => each == BooleanType || Field.isTime(each))
  }

  /** Text is only the first guess, so it never replaces another type. */
  private def withValue(whole: DataType, steps: Seq[String], dataType: DataType): DataType = (whole, steps) match {
    case (_, Seq()) => if (whole == StringType) dataType else whole
    case (ArrayType(element, _), Element +: rest) => ArrayType(withValue(element, rest, dataType))
    case (ArrayType(element, _), _) => ArrayType(withValue(element, steps, dataType))
    case (StringType, Element +: rest) => ArrayType(withValue(StringType, rest, dataType))
    case (StringType, _) => withValue(new StructType, steps, dataType)
    case (StructType(members), name +: rest) if name != Element =>
      val all = if (members.exists(_.name.equalsIgnoreCase(name))) members else members :+ StructField(name, StringType)
      StructType(all.map(each => if (each.name.equalsIgnoreCase(name)) each.copy(dataType = withValue(each.dataType, rest, dataType)) else each))
    case _ => whole
  }
}
