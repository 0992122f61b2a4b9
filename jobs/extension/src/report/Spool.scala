package org.apache.spark.sql.lakelab

import java.nio.file.{Files, Path, StandardCopyOption, StandardOpenOption}
import java.nio.file.attribute.PosixFilePermissions
import java.util.UUID

/** Events go to files, which the supervisor moves into its store: a job neither waits for the store nor needs it up. */
final class Spool(folder: Path) {
  private val writer = UUID.randomUUID
  private var lastMs = 0L
  private var unwritten = Vector.empty[String]

  /** What could not be written goes out with the next events, so that a marker never passes it. */
  def add(events: Seq[Json.Object]): Unit = {
    unwritten ++= events.map(Json.write(_) + "\n")
    // Names sort in the order of writing, even when the clock goes back.
    lastMs = System.currentTimeMillis.max(lastMs + 1)
    PrivateFile.write(folder.resolve(s"$lastMs-$writer.jsonl"), unwritten.mkString)
    unwritten = Vector.empty
  }
}

object PrivateFile {
  /** Readers pass over names that start with a dot, so they see the whole file or none. */
  def write(file: Path, text: String): Unit = {
    val unfinished = file.resolveSibling(s".${file.getFileName}")
    Files.createDirectories(file.getParent, permissions("rwx------"))
    try {
      Files.createFile(unfinished, permissions("rw-------"))
      Files.write(unfinished, text.getBytes("UTF-8"), StandardOpenOption.WRITE, StandardOpenOption.DSYNC)
      Files.move(unfinished, file, StandardCopyOption.ATOMIC_MOVE)
    } finally Files.deleteIfExists(unfinished)
  }

  private def permissions(mode: String) = PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(mode))
}
