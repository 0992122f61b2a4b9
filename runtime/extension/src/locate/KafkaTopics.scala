package org.apache.spark.sql.lakelab

import org.apache.spark.sql.catalyst.util.CaseInsensitiveMap
import org.apache.spark.sql.types.StructType

object KafkaTopics {
  /** A topic has these columns, whichever of them a job reads or writes. */
  val Record: StructType = StructType.fromDDL(
    "key binary, value binary, topic string, partition int, offset bigint, timestamp timestamp, timestampType int")

  /** `seen` are the topics that a stream has offsets for: only they say what a pattern matched. */
  def of(options: CaseInsensitiveMap[String], seen: Set[String]): Seq[Dataset] = {
    val names = options.get("subscribe").map(_.split(",").map(_.trim).filter(_.nonEmpty).toSeq)
      .orElse(options.get("assign").map(Json.keysOf))
      .orElse(options.get("subscribePattern").map(matching(_, seen)))
    names.getOrElse(Nil).map(named(options, _))
  }

  def named(options: CaseInsensitiveMap[String], topic: String): Dataset = {
    val server = options.getOrElse("kafka.bootstrap.servers", "").split(",").head.trim.replaceFirst("^\\w+://", "")
    Dataset(s"kafka://$server", topic)(Dataset.Topic, startingOffsets = options.get("startingOffsets"))
  }

  private def matching(pattern: String, seen: Set[String]): Seq[String] =
    Some(seen.filter(_.matches(pattern)).toSeq.sorted).filter(_.nonEmpty).getOrElse(Seq(pattern))
}
