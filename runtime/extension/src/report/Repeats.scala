package org.apache.spark.sql.lakelab

/** A stream or a loop makes the same write over and over. After the first few, one a minute is enough. */
final class Repeats {
  private val Few = 5
  private val IntervalMs = 60000L
  private val reported = new Recent[Any, (Int, Long)](100)
  private val newest = new Recent[Dataset, (Lineage, Long)](100)

  /**
   * An overwrite ends the edges before it, so a write that replaces another, or follows a replacement, is news again.
   */
  def admitsCommit(write: Lineage, timeMs: Long): Boolean = {
    val era = newest.get(write.target).fold(0L) { case (last, era) =>
      if (last != write && (last.change != Change.Add || write.change != Change.Add)) era + 1 else era
    }
    newest(write.target) = write -> era
    write.change match {
      case Change.Rename(from) =>
        newest.get(from).foreach { case (_, before) => newest(from) = write -> (before + 1) }
        true
      case _ => admits(write -> era, timeMs)
    }
  }

  def admits(write: Any, timeMs: Long): Boolean = {
    val (count, lastMs) = reported.get(write).getOrElse(0 -> 0L)
    val isDue = count < Few || timeMs - lastMs >= IntervalMs
    if (isDue) reported(write) = (count + 1) -> timeMs
    isDue
  }
}
