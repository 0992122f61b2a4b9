package org.apache.spark.sql.lakelab

import scala.jdk.CollectionConverters._
import scala.util.Using

import org.apache.kafka.clients.admin.{Admin, OffsetSpec}
import org.apache.kafka.common.TopicPartition

object KafkaMessages {
  /** Asks the broker that a write's options name which topics have a message from that time or later. */
  def topicsWrittenSince(options: Map[String, String], timeMs: Long, isWanted: String => Boolean): Seq[String] = {
    val written =
      options.collect { case (key, value) if key.startsWith("kafka.") => key.stripPrefix("kafka.") -> value }
    val settings =
      Map[String, AnyRef]() ++ written ++ Seq("request.timeout.ms", "default.api.timeout.ms").map(_ -> "3000")
    Using.resource(Admin.create(settings.asJava)) { admin =>
      val names = admin.listTopics.names.get.asScala.filter(isWanted)
      val partitions = for {
        (name, topic) <- admin.describeTopics(names.asJava).allTopicNames.get.asScala
        partition <- topic.partitions.asScala
      } yield new TopicPartition(name, partition.partition) -> OffsetSpec.forTimestamp(timeMs)
      val offsets = admin.listOffsets(partitions.asJava).all.get.asScala.toSeq
      offsets.collect { case (partition, found) if found.offset >= 0 => partition.topic }.distinct.sorted
    }
  }
}
