package org.apache.spark.sql.lakelab

import java.io.InputStream
import java.util.Locale

import scala.jdk.CollectionConverters._
import scala.util.{Try, Using}

import org.apache.hadoop.conf.Configuration
import org.apache.hadoop.fs.{FileStatus, Path}
import org.apache.orc.OrcFile
import org.apache.parquet.hadoop.ParquetFileReader
import org.apache.parquet.hadoop.util.HadoopInputFile

import org.apache.spark.sql.execution.datasources.{CodecStreams, HadoopFsRelation}

/**
 * Folders that are read as one share a schema, though each may have only some of its columns. Only the files can
 * tell. A folder with too much to look through is taken to have them all.
 */
object FileColumns {
  private val MaxFiles = 100
  private val MaxJsonBytes = 16L << 20

  def of(files: HadoopFsRelation, datasets: Seq[Dataset]): (Dataset, String) => Boolean = {
    val conf = files.sparkSession.sessionState.newHadoopConfWithOptions(files.options)
    val all = Try(files.location.listFiles(Nil, Nil).flatMap(_.files.map(_.fileStatus))).getOrElse(Nil)
    val known = datasets.flatMap { dataset =>
      val own = all.filter(file => dataset.contains(Dataset.at(file.getPath, Dataset.Files)))
      val names = if (own.isEmpty || all.size > MaxFiles) None else Try(namesIn(files, own, conf)).toOption.flatten
      names.map(dataset -> _.map(lowerCase).toSet)
    }.toMap
    val inFiles = files.dataSchema.names.toSet
    (dataset, column) => !inFiles(column) || known.get(dataset).forall(_(lowerCase(column)))
  }

  private def namesIn(relation: HadoopFsRelation, files: Seq[FileStatus], conf: Configuration): Option[Seq[String]] =
    Some(lowerCase(relation.fileFormat.toString)).collect {
      case "parquet" =>
        files.flatMap { file =>
          Using.resource(ParquetFileReader.open(HadoopInputFile.fromStatus(file, conf))) {
            _.getFileMetaData.getSchema.getFields.asScala.map(_.getName)
          }
        }
      case "orc" =>
        files.flatMap { file =>
          Using.resource(OrcFile.createReader(file.getPath, OrcFile.readerOptions(conf)))(
            _.getSchema.getFieldNames.asScala)
        }
      case "json" if files.map(_.getLen).sum <= MaxJsonBytes =>
        files.flatMap(file => Using.resource(opened(file.getPath, conf))(Json.keysOfRecords))
    }

  private def opened(file: Path, conf: Configuration): InputStream = CodecStreams.createInputStream(conf, file)

  private def lowerCase(name: String): String = name.toLowerCase(Locale.ROOT)
}
