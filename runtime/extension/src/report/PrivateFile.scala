package org.apache.spark.sql.lakelab

import java.nio.file.{Files, Path, StandardCopyOption, StandardOpenOption}
import java.nio.file.attribute.PosixFilePermissions

object PrivateFile {
  /**
   * Readers pass over names that start with a dot, so they see the whole file or none. A durable one survives a power
   * cut.
   */
  def write(file: Path, text: String, isDurable: Boolean = true): Unit = {
    val unfinished = file.resolveSibling(s".${file.getFileName}")
    Files.createDirectories(file.getParent, permissions("rwx------"))
    try {
      Files.createFile(unfinished, permissions("rw-------"))
      val options = StandardOpenOption.WRITE +: Seq(StandardOpenOption.DSYNC).filter(_ => isDurable)
      Files.write(unfinished, text.getBytes("UTF-8"), options: _*)
      Files.move(unfinished, file, StandardCopyOption.ATOMIC_MOVE)
    } finally Files.deleteIfExists(unfinished)
  }

  private def permissions(mode: String) = PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(mode))
}
