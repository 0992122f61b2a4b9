package org.apache.spark.sql.lakelab

import java.nio.channels.FileChannel
import java.nio.file.{Files, Path, StandardOpenOption}
import java.util.UUID

import scala.collection.mutable
import scala.util.{Failure, Try, Using}

import org.apache.commons.io.FileUtils

import org.apache.spark.sql.classic.SparkSession

/** The events that a write will have earned if its check finds the commit. */
final case class PendingWrite(check: CommitCheck, events: Seq[Map[String, Any]])

/**
 * A process can die between a commit and its report, so a write's events are put on disk before it runs. Each Spark
 * keeps its own in a folder that it holds a lock on. The system frees the lock when that Spark dies, and any other one
 * then settles what is left.
 */
final class PendingEvents(root: Path, spool: Spool) {
  private val GiveUpMs = 600000L
  private val RetryMs = 2000L
  private val own = root.resolve(UUID.randomUUID.toString)
  private val failures = mutable.Map.empty[Path, (Long, Long)]
  private var lock = Option.empty[FileChannel]

  def add(id: UUID, write: PendingWrite): Unit = {
    synchronized(if (lock.isEmpty) lock = Some(claimOwn()))
    PrivateFile.write(own.resolve(s"$id.json"), Json.write(write), isDurable = false)
  }

  def remove(id: UUID): Unit = Files.deleteIfExists(own.resolve(s"$id.json"))

  /** Leaves the writes that are still open to the others. */
  def close(): Unit = synchronized {
    lock.foreach { channel =>
      if (writesIn(own).isEmpty) FileUtils.deleteQuietly(own.toFile)
      channel.close()
    }
  }

  def settleOthers(session: => SparkSession): Unit = {
    for (folder <- entriesOf(root) if folder != own; channel <- Try(open(folder)))
      Using.resource(channel) { _ =>
        if (Try(channel.tryLock()).toOption.exists(_ != null) && writesIn(folder).count(!settled(_, session)) == 0)
          FileUtils.deleteQuietly(folder.toFile)
      }
    releaseMarkers()
  }

  /** The lab leaves a dead job's marker here while that job has writes to settle: see `pending-writes.ts`. */
  private def releaseMarkers(): Unit =
    for (file <- entriesOf(root.resolve(".markers")); bytes <- Try(Files.readAllBytes(file))) {
      val submission = Json.parse(bytes).at("/run/facets/lakelab/submission").toString
      val isWaiting = entriesOf(root).flatMap(writesIn).exists(note =>
        Try(Files.readString(note)).toOption.exists(_.contains(submission)))
      if (!isWaiting) {
        spool.add(Seq(Json.read(bytes, classOf[Map[String, Any]])))
        Files.deleteIfExists(file)
      }
    }

  private def settled(file: Path, session: => SparkSession): Boolean = {
    val now = System.currentTimeMillis
    val (firstMs, lastMs) = failures.getOrElse(file, now -> 0L)
    now - lastMs >= RetryMs && (Try {
      val write = Json.read(Files.readAllBytes(file), classOf[PendingWrite])
      if (write.check.hasCommitted(session)) spool.add(write.events)
    } match {
      // The store may have gone down together with the job.
      case Failure(error) if now - firstMs < GiveUpMs =>
        if (lastMs == 0) Safely.warn("A write of a Spark that died cannot be checked yet", error)
        failures(file) = firstMs -> now
        false
      case result =>
        Safely(result.get)
        failures -= file
        Files.deleteIfExists(file)
        true
    })
  }

  /** Nobody looks into the folder while its name starts with a dot. */
  private def claimOwn(): FileChannel = {
    val hidden = own.resolveSibling(s".${own.getFileName}")
    PrivateFile.write(hidden.resolve("lock"), "", isDurable = false)
    val channel = open(hidden)
    channel.lock()
    Files.move(hidden, own)
    channel
  }

  private def open(folder: Path): FileChannel = FileChannel.open(folder.resolve("lock"), StandardOpenOption.WRITE)

  private def writesIn(folder: Path): Seq[Path] = entriesOf(folder).filter(_.toString.endsWith(".json"))

  private def entriesOf(folder: Path): Seq[Path] =
    Option(folder.toFile.listFiles).toSeq.flatten.filterNot(_.getName.startsWith(".")).map(_.toPath)
}
