package org.apache.spark.sql.lakelab

import scala.util.{Try, Using}

import org.apache.hadoop.fs.Path

import org.apache.spark.sql.SaveMode
import org.apache.spark.sql.catalyst.trees.TreeNodeTag
import org.apache.spark.sql.catalyst.util.CaseInsensitiveMap
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.delta.DeltaLog
import org.apache.spark.sql.delta.sources.DeltaDataSource
import org.apache.spark.sql.execution.datasources.SaveIntoDataSourceCommand
import org.apache.spark.sql.execution.datasources.jdbc.{JdbcOptionsInWrite, JdbcRelationProvider, JdbcUtils}
import org.apache.spark.sql.jdbc.JdbcDialects

/** In mode `ignore`, Delta and JDBC leave a table that exists as it is. Afterwards nothing shows whether they did. */
object SkippedWrites {
  private val Skipped = TreeNodeTag[Boolean]("lakelab.skipped")

  /** Call before the command runs. Whatever keeps it from looking will fail the command too. */
  def note(save: SaveIntoDataSourceCommand, session: SparkSession): Unit =
    if (save.mode == SaveMode.Ignore && save.getTagValue(Skipped).isEmpty)
      save.setTagValue(Skipped, Try(targetExists(save, session)).getOrElse(false))

  def contains(save: SaveIntoDataSourceCommand): Boolean = save.getTagValue(Skipped).contains(true)

  private def targetExists(save: SaveIntoDataSourceCommand, session: SparkSession): Boolean = save.dataSource match {
    case _: DeltaDataSource =>
      val path = new Path(CaseInsensitiveMap(save.options).apply("path"))
      DeltaLog.forTable(session, path, save.options).update().version >= 0
    case _: JdbcRelationProvider =>
      val options = new JdbcOptionsInWrite(save.options)
      val connect = JdbcDialects.get(options.url).createConnectionFactory(options)
      Using.resource(connect(-1))(JdbcUtils.tableExists(_, options))
    case _ => false
  }
}
