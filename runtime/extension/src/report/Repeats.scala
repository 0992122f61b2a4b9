package org.apache.spark.sql.lakelab

/** A stream or a loop makes the same write over and over. After the first few, one a minute is enough. */
final class Repeats {
  private val Few = 5
  private val IntervalMs = 60000L
  private val reported = new Recent[Any, (Int, Long)](100)

  def admits(write: Any, timeMs: Long): Boolean = {
    val (count, lastMs) = reported.get(write).getOrElse(0 -> 0L)
    val isDue = count < Few || timeMs - lastMs >= IntervalMs
    if (isDue) reported(write) = (count + 1) -> timeMs
    isDue
  }
}
