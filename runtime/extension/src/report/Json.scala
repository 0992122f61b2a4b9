package org.apache.spark.sql.lakelab

import java.io.InputStream

import scala.collection.immutable.VectorMap
import scala.jdk.CollectionConverters._

import com.fasterxml.jackson.databind.{JsonNode, ObjectMapper}
import com.fasterxml.jackson.module.scala.DefaultScalaModule

object Json {
  type Object = Map[String, Any]

  private val mapper = new ObjectMapper().registerModule(DefaultScalaModule)

  /** Keeps the members in order, and leaves out those that are `None`. */
  def apply(members: (String, Any)*): Object = VectorMap.from(members.filter(_._2 != None))

  def write(value: Any): String = mapper.writeValueAsString(value)

  def parse(bytes: Array[Byte]): JsonNode = mapper.readTree(bytes)

  def read[Value](bytes: Array[Byte], as: Class[Value]): Value = mapper.readValue(bytes, as)

  /** Of one record after another, or of an array of them. */
  def keysOfRecords(records: InputStream): Set[String] =
    mapper.readerFor(classOf[JsonNode]).readValues[JsonNode](records).asScala.flatMap(_.fieldNames.asScala).toSet

  def keysOf(text: String): Seq[String] = mapper.readTree(text).fieldNames.asScala.toSeq
}
