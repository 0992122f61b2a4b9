package org.apache.spark.sql.lakelab

import java.util.LinkedHashMap

/** A map that forgets what was used longest ago: a Connect server outlives any number of jobs. */
final class Recent[Key, Entry](capacity: Int) {
  private val entries = new LinkedHashMap[Key, Entry](16, 0.75f, true) {
    override def removeEldestEntry(eldest: java.util.Map.Entry[Key, Entry]): Boolean = size > capacity
  }

  def get(key: Key): Option[Entry] = synchronized(Option(entries.get(key)))
  def update(key: Key, entry: Entry): Unit = synchronized(entries.put(key, entry))
  def remove(key: Key): Option[Entry] = synchronized(Option(entries.remove(key)))
  def getOrElseUpdate(key: Key, create: => Entry): Entry = synchronized(entries.computeIfAbsent(key, _ => create))
}
