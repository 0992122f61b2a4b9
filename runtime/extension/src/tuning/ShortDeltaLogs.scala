package org.apache.spark.sql.delta.lakelab

import scala.collection.mutable.Buffer
import scala.jdk.CollectionConverters._
import scala.util.Try

import com.fasterxml.jackson.databind.JsonNode
import org.apache.spark.sql.{SparkSession, SparkSessionExtensions}
import org.apache.spark.sql.catalyst.expressions.{AttributeReference, Expression, ExpressionSet, IsNotNull}
import org.apache.spark.sql.delta.{DeltaLog, Snapshot}
import org.apache.spark.sql.delta.actions.{Action, AddFile, InMemoryLogReplay, RemoveFile}
import org.apache.spark.sql.delta.sources.DeltaSQLConf
import org.apache.spark.sql.delta.stats._
import org.apache.spark.sql.delta.util.JsonUtils
import org.apache.spark.sql.execution.datasources.LogicalRelation

/**
 * Delta lists a table's files with two Spark queries, which take a second even for one commit. This runs before Delta's
 * rule and in its place, and replays a short log on the driver. Whatever could skip a file is left to Delta.
 */
final class ShortDeltaLogs(session: SparkSession) extends PrepareDeltaScan(session) {
  import ShortDeltaLogs._

  override protected def filesForScan(
      source: DeltaScanGenerator,
      limit: Option[Int],
      filters: Seq[Expression],
      relation: LogicalRelation
  ): DeltaScan = {
    val quick = source match {
      // The other source is a transaction that reads its own table, and has to note what it read.
      case snapshot: Snapshot if limit.isEmpty && isShort(snapshot) && filters.forall(isNullFilter(snapshot)) =>
        // If the log is damaged, Delta says how.
        Try(filesOf(snapshot)).toOption
          .filter(files => filters.isEmpty || !files.exists(hasEmptyColumn))
          .map(scanOf(snapshot, _, filters))
      case _ => None
    }
    quick.getOrElse(super.filesForScan(source, limit, filters, relation))
  }

  private def isShort(snapshot: Snapshot): Boolean =
    session.conf.get(Enabled, "true") == "true" && !conf.getConf(DeltaSQLConf.DELTA_ALWAYS_COLLECT_STATS) &&
      snapshot.checkpointProvider.isEmpty && snapshot.logSegment.deltas.size <= MostCommits &&
      snapshot.deltaFileSizeInBytes() <= MostBytes
}

object ShortDeltaLogs {
  private val Enabled = "spark.lakelab.delta.replayOnDriver"
  private val MostCommits = 20
  private val MostBytes = 1 << 20

  /** Some ways to make a session have added Delta's rule by now, and Spark can only append. */
  def inject(extensions: SparkSessionExtensions, rule: SparkSessionExtensions#RuleBuilder): Unit = Try {
    val rules = classOf[SparkSessionExtensions].getDeclaredField("preCBORules")
    rules.setAccessible(true)
    rules.get(extensions).asInstanceOf[Buffer[extensions.RuleBuilder]].prepend(rule)
  }

  /** Spark adds one for each key of a join. */
  private def isNullFilter(snapshot: Snapshot)(filter: Expression): Boolean = filter match {
    case IsNotNull(column: AttributeReference) => snapshot.metadata.dataSchema.names.contains(column.name)
    case _ => false
  }

  /** Only such a file can be skipped by a filter for nulls. */
  private def hasEmptyColumn(file: AddFile): Boolean = file.stats != null && Try {
    val stats = JsonUtils.mapper.readTree(file.stats)
    def counts(node: JsonNode): Iterator[JsonNode] =
      if (node.isObject) node.elements.asScala.flatMap(counts) else Iterator(node)
    counts(stats.path("nullCount")).exists(_.asLong >= stats.path("numRecords").asLong)
  }.getOrElse(true)

  private def filesOf(snapshot: Snapshot): Seq[AddFile] = {
    val hadoop = snapshot.deltaLog.newDeltaHadoopConf()
    val canonical = new DeltaLog.CanonicalPathFunction(() => hadoop)
    val lines = snapshot.logSegment.deltas.iterator.flatMap(snapshot.deltaLog.store.read(_, hadoop))
    val replay = new InMemoryLogReplay(None, None)
    replay.append(
      0,
      lines.map(Action.fromJson).map {
        case add: AddFile => add.copy(path = canonical(add.path))
        case remove: RemoveFile => remove.copy(path = canonical(remove.path))
        case other => other
      }
    )
    require(replay.getProtocol.contains(snapshot.protocol) && replay.getMetadata.contains(snapshot.metadata))
    replay.allFiles.sortBy(_.path)
  }

  private def scanOf(snapshot: Snapshot, files: Seq[AddFile], filters: Seq[Expression]): DeltaScan = {
    val size = DataSize(bytesCompressed = Some(files.map(_.size).sum), files = Some(files.size))
    DeltaScan(snapshot.version, files.map(_.copy(stats = null)), size, size, size)(
      scannedSnapshot = snapshot,
      partitionFilters = ExpressionSet(),
      dataFilters = ExpressionSet(),
      partitionLikeDataFilters = ExpressionSet(),
      rewrittenPartitionLikeDataFilters = Set.empty,
      unusedFilters = ExpressionSet(filters),
      scanDurationMs = 0,
      dataSkippingType = DeltaDataSkippingType.noSkippingV1
    )
  }
}
