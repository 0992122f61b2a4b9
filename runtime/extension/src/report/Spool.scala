package org.apache.spark.sql.lakelab

import java.nio.file.Path
import java.util.UUID

/** Events go to files, which the supervisor moves into its store: a job neither waits for the store nor needs it up. */
final class Spool(folder: Path) {
  private val writer = UUID.randomUUID
  private var lastMs = 0L
  private var unwritten = Vector.empty[String]

  /** What could not be written goes out with the next events, so that a marker never passes it. */
  def add(events: Seq[Json.Object]): Unit = synchronized {
    unwritten ++= events.map(Json.write(_) + "\n")
    // Names sort in the order of writing, even when the clock goes back.
    lastMs = System.currentTimeMillis.max(lastMs + 1)
    PrivateFile.write(folder.resolve(s"$lastMs-$writer.jsonl"), unwritten.mkString)
    unwritten = Vector.empty
  }
}
