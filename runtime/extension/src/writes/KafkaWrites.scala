package org.apache.spark.sql.lakelab

import java.util.{Locale, UUID}

import scala.util.Try

import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.catalyst.plans.logical._
import org.apache.spark.sql.catalyst.util.CaseInsensitiveMap

/**
 * Kafka takes the topic from an option, or else from each row. One write to several topics is reported once for each.
 */
object KafkaWrites {
  /** Stands for the part of a topic's name that only the rows know. No topic's name has a star. */
  val Unknown = ".*"

  private val Stored = Set("key", "value", "headers", "partition", "timestamp")
  private val MaxTopics = 100

  /** A topic, and the query without the branches of unions that cannot reach it. */
  private type Route = (String, LogicalPlan)

  def of(written: Map[String, String], query: LogicalPlan, trace: LogicalPlan => TracedQuery): Seq[Write] = {
    val options = CaseInsensitiveMap(written)
    val column =
      query.output.find(column => lowerCase(column.name) == "topic").filterNot(_ => options.contains("topic"))
    val topics = options.get("topic").map(_.trim -> query).toSeq ++ column.toSeq.flatMap(routes(_, query)).distinct
    topics.groupMap(_._1)(_._2).toSeq.sortBy(_._1).map { case (topic, branches) =>
      val traced = trace(if (branches.size == 1) branches.head else Union(branches))
      val routing =
        traced.columns.filter(each => column.exists(_.name == each.name)).flatMap(_.origin.computed(Role.FILTER).uses)
      val sent = traced.columns.map(each => each.copy(name = lowerCase(each.name))).filter(each => Stored(each.name))
      Write(
        Some(KafkaTopics.named(options, topic)),
        traced.copy(columns = sent, keys = traced.keys ++ routing),
        options = written)
    }
  }

  /**
   * A name that is known in part, such as `orders-.*`, stands for the topics that fit it and got messages meanwhile.
   */
  def finished(write: Write, startMs: Long): Seq[Write] = write.target match {
    case Some(topic) if topic.kind == Dataset.Topic && topic.name.contains(Unknown) && topic.name != Unknown =>
      val pattern = topic.name.split("\\.\\*", -1).map(java.util.regex.Pattern.quote).mkString(Unknown)
      def named(name: String) = KafkaTopics.named(CaseInsensitiveMap(write.options), name)
      def fits(name: String) = name.matches(pattern) && !write.query.inputs.contains(named(name))
      Try(KafkaMessages.topicsWrittenSince(write.options, startMs, fits))
        .map(_.map(name => write.copy(target = Some(named(name)), runId = UUID.randomUUID)))
        .getOrElse(Seq(write))
    case _ => Seq(write)
  }

  private def routes(topic: Expression, rows: LogicalPlan): Seq[Route] = topic match {
    case constant if constant.foldable => Option(constant.eval()).map(_.toString -> rows).toSeq
    case column: Attribute => routesOfColumn(column, rows)
    case _: Alias | _: Cast => routes(topic.children.head, rows)
    case If(_, whenTrue, whenFalse) => Seq(whenTrue, whenFalse).flatMap(routes(_, rows))
    case CaseWhen(branches, otherwise) => (branches.map(_._2) ++ otherwise).flatMap(routes(_, rows))
    case Coalesce(options) => options.flatMap(routes(_, rows))
    case GetMapValue(map: CreateMap, _) => map.values.flatMap(routes(_, rows))
    case ElementAt(map: CreateMap, _, _, _) => map.values.flatMap(routes(_, rows))
    case Concat(pieces) => joined(pieces, "", rows)
    case ConcatWs(StringLiteral(separator) +: pieces) => joined(pieces, separator, rows)
    case FormatString(StringLiteral(format), _*) => Seq(format.replaceAll("%[^a-zA-Z]*[a-zA-Z]", Unknown) -> rows)
    case shorthand: RuntimeReplaceable with InheritAnalysisRules => routes(shorthand.replacement, rows)
    case _ => Seq(Unknown -> rows)
  }

  private def routesOfColumn(column: Attribute, rows: LogicalPlan): Seq[Route] = rows match {
    case union: Union =>
      val output = union.output
      val position = output.indexWhere(_.exprId == column.exprId)
      for (child <- union.children; (topic, branch) <- routes(child.output(position), child))
        yield topic -> Project(
          branch.output.zip(output).map { case (own, as) => Alias(own, as.name)(as.exprId) },
          branch)
    case _ =>
      val alias = rows.expressions.collectFirst { case alias: Alias if alias.exprId == column.exprId => alias.child }
      val topic = alias.getOrElse(column)
      rows.children.indexWhere(child => topic.references.subsetOf(child.outputSet)) match {
        case -1 => alias.fold(Seq(Unknown -> rows))(routes(_, OneRowRelation()).map(_._1 -> rows))
        case index =>
          routes(topic, rows.children(index)).map { case (name, branch) =>
            name -> rows.withNewChildren(rows.children.updated(index, branch))
          }
      }
  }

  /** Where only one piece varies, it keeps its branches apart. */
  private def joined(pieces: Seq[Expression], separator: String, rows: LogicalPlan): Seq[Route] = {
    val choices = pieces.map(routes(_, rows).distinct)
    if (choices.map(_.size.toDouble).product > MaxTopics) Seq(Unknown -> rows)
    else choices.reduce { (starts, ends) =>
      for ((start, first) <- starts; (end, second) <- ends if (first eq rows) || (second eq rows) || first == second)
        yield s"$start$separator$end".replace(Unknown * 2, Unknown) -> (if (first eq rows) second else first)
    }
  }

  private def lowerCase(name: String): String = name.toLowerCase(Locale.ROOT)
}
