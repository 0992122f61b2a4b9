package org.apache.spark.sql.lakelab

import scala.util.{Try, Using}

import org.apache.hadoop.fs.Path

import org.apache.spark.sql.SaveMode
import org.apache.spark.sql.catalyst.util.CaseInsensitiveMap
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.delta.DeltaLog
import org.apache.spark.sql.delta.sources.DeltaDataSource
import org.apache.spark.sql.execution.datasources.SaveIntoDataSourceCommand
import org.apache.spark.sql.execution.datasources.jdbc.{JdbcOptionsInWrite, JdbcRelationProvider, JdbcUtils}
import org.apache.spark.sql.jdbc.JdbcDialects

/** In mode `ignore`, Delta and JDBC leave a table that exists as it is. Afterwards nothing shows whether they did. */
object SkippedWrites {
  /** Whatever keeps it from looking will fail the command too. */
  def willSkip(save: SaveIntoDataSourceCommand, session: SparkSession): Boolean =
    save.mode == SaveMode.Ignore && Try(targetExists(save, session)).getOrElse(false)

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
