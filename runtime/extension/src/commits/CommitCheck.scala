package org.apache.spark.sql.lakelab

import java.io.FileNotFoundException
import java.sql.SQLException

import scala.io.Source
import scala.jdk.CollectionConverters._
import scala.util.{Try, Using}

import org.apache.hadoop.fs.{FileSystem, Path}
import org.apache.iceberg.exceptions.NoSuchTableException
import org.apache.iceberg.spark.Spark3Util

import org.apache.spark.sql.AnalysisException
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.execution.datasources.jdbc.JDBCOptions
import org.apache.spark.sql.jdbc.JdbcDialects

/**
 * Asks a store whether a write that was cut short got in first. It is plain data, so that another process can ask.
 * `place` is a path, a table's name or a topic. `since` is a time in milliseconds, or for Postgres a transaction.
 */
final case class CommitCheck(
    store: String,
    place: String,
    since: Long,
    options: Map[String, String] = Map.empty,
    queryId: Option[String] = None,
    batchId: Long = 0) {

  /**
   * These stores record which batch of which stream a commit was. Elsewhere another writer's rows could pass for it.
   */
  def knowsItsBatch: Boolean = queryId.nonEmpty && store != "kafka"

  /** Throws if the store cannot be reached. */
  def hasCommitted(session: SparkSession): Boolean =
    try store match {
        case "delta" => inDeltaLog(session)
        case "iceberg" => inIcebergSnapshots(session)
        case "kafka" => KafkaMessages.topicsWrittenSince(options, since, _ == place).nonEmpty
        case "postgres" =>
          val newRows = s"select 1 from $place where age(xmin) <= age('${since & 0xffffffffL}'::xid) limit 1"
          CommitCheck.firstNumber(options, newRows).nonEmpty
        case _ if queryId.nonEmpty =>
          Seq("", ".compact").exists(end => filesOf(session).exists(new Path(place, s"_spark_metadata/$batchId$end")))
        case _ => hasNewFile(filesOf(session), new Path(place))
      }
    catch {
      case _: FileNotFoundException | _: NoSuchTableException | _: AnalysisException => false
      case error: SQLException if error.getSQLState == CommitCheck.UndefinedTable => false
    }

  /** Reads the log's files itself: Delta would start a Spark job, and the job's context may be stopping. */
  private def inDeltaLog(session: SparkSession): Boolean = {
    val files = filesOf(session)
    val recent = files.listStatus(new Path(place, "_delta_log")).filter { file =>
      file.getPath.getName.matches("\\d+\\.json") && file.getModificationTime >= since - CommitCheck.ClockSkewMs
    }
    recent.sortBy(_.getPath.getName).reverseIterator.exists { file =>
      val actions = Using.resource(Source.fromInputStream(files.open(file.getPath), "UTF-8")) {
        _.getLines().map(line => Json.parse(line.getBytes("UTF-8"))).toSeq
      }
      if (queryId.nonEmpty)
        actions.map(_.path("txn")).exists(txn =>
          queryId.contains(txn.path("appId").asText) && txn.path("version").asLong >= batchId)
      else
        actions.exists(_.at("/add/dataChange").asBoolean) && actions.map(_.path("commitInfo")).exists { commit =>
          commit.path("timestamp").asLong >= since && commit.path("operation").asText != "STREAMING UPDATE"
        }
    }
  }

  private def inIcebergSnapshots(session: SparkSession): Boolean =
    session.withActive(Spark3Util.loadIcebergTable(session, place)).snapshots.asScala.exists { snapshot =>
      snapshot.timestampMillis >= since && Option(snapshot.summary.get("spark.sql.streaming.queryId")) == queryId
    }

  /** What starts with a dot or an underscore is unfinished, or no data. */
  private def hasNewFile(files: FileSystem, folder: Path): Boolean =
    files.listStatus(folder).filterNot(_.getPath.getName.matches("[._][^=]*")).exists { entry =>
      if (entry.isDirectory) hasNewFile(files, entry.getPath) else entry.getModificationTime >= since
    }

  private def filesOf(session: SparkSession): FileSystem =
    new Path(place).getFileSystem(session.sparkContext.hadoopConfiguration)
}

object CommitCheck {
  private val ClockSkewMs = 60000L
  private val UndefinedTable = "42P01"

  /** Call before the write runs. `batch` is a stream's id and batch, if the write is that stream's own. */
  def of(write: Write, startMs: Long, batch: Option[(String, Long)]): Option[CommitCheck] =
    write.target.flatMap { target =>
      def at(store: String, place: Any) =
        CommitCheck(store, place.toString, startMs, queryId = batch.map(_._1), batchId = batch.fold(0L)(_._2))
      if (target.kind == Dataset.Topic) Some(at("kafka", target.name).copy(options = write.options))
      else if (target.isIceberg) target.table.map(table => at("iceberg", table.quoted))
      else if (target.namespace.startsWith("postgres://"))
        for {
          table <- Try(new JDBCOptions(write.options).tableOrQuery).toOption
          next <- Try(firstNumber(write.options, "select txid_snapshot_xmax(txid_current_snapshot())")).toOption.flatten
        } yield CommitCheck("postgres", table, next, write.options)
      else target.location.map(at(if (target.isDelta) "delta" else "files", _))
    }

  private def firstNumber(written: Map[String, String], sql: String): Option[Long] = {
    val options = new JDBCOptions(written)
    Using.resource(JdbcDialects.get(options.url).createConnectionFactory(options)(-1)) { connection =>
      val statement = connection.createStatement
      statement.setQueryTimeout(5)
      val rows = statement.executeQuery(sql)
      Option.when(rows.next())(rows.getLong(1))
    }
  }
}
