package org.apache.spark.sql.lakelab

import java.util.Base64

import scala.jdk.CollectionConverters._
import scala.util.Try

import com.fasterxml.jackson.databind.JsonNode

import org.apache.spark.sql.catalyst.expressions.{IsNotNull, StringLiteral}
import org.apache.spark.sql.catalyst.plans.logical.{Filter, LogicalPlan}

/** A fact that `lakelab_runtime/marks.py` put into a plan. */
final class Mark(facts: JsonNode) {
  def kind: String = facts.path("mark").asText
  def isEnd: Boolean = kind == "end"
  def model: String = facts.path("model").asText
  def path: String = facts.path("path").asText
  def error: Option[String] = Option(facts.path("error").textValue)
  def columns: Seq[String] = texts("columns")
  def outputs: Seq[String] = texts("outputs")

  private def texts(name: String) = facts.path(name).asScala.map(_.asText).toSeq
}

object Mark {
  private val Written = "lakelab-mark:([A-Za-z0-9+/=]+)".r

  def unapply(plan: LogicalPlan): Option[(Mark, LogicalPlan)] = plan match {
    case Filter(IsNotNull(StringLiteral(Written(facts))), data) =>
      Try(new Mark(Json.parse(Base64.getDecoder.decode(facts))) -> data).toOption
    case _ => None
  }
}
