package org.apache.spark.sql.lakelab

import java.io.{File, FileNotFoundException, OutputStream}
import java.net.URI
import java.nio.file.Paths

import org.apache.hadoop.conf.Configuration
import org.apache.hadoop.fs._
import org.apache.hadoop.fs.permission.FsPermission

/** Hadoop's `file:` in a sandbox. A path keeps its name, and lies in the mirror. */
class MirroredFiles extends LocalFileSystem(new RawMirroredFiles)

/** The same for Hadoop's other interface, which Delta's log and streams' checkpoints use. */
class MirroredFs(uri: URI, conf: Configuration) extends ChecksumFs(new RawMirroredFs(conf))

private class RawMirroredFs(conf: Configuration)
    extends DelegateToFileSystem(FsConstants.LOCAL_FS_URI, new RawMirroredFiles, conf, "file", false) {
  override def getUriDefaultPort: Int = -1
  override def isValidName(name: String): Boolean = true
}

private class RawMirroredFiles extends RawLocalFileSystem {
  private lazy val mirror = new Mirror(Paths.get(getConf.get("lakelab.sandbox.mirror")))

  override def pathToFile(path: Path): File = mirror.place(named(path)).toFile

  /** Hadoop's own would carry the path in the mirror, which Spark could not match with the one that it asked for. */
  override def getFileStatus(path: Path): FileStatus = {
    val file = pathToFile(path)
    if (!file.exists) throw new FileNotFoundException(s"File $path does not exist")
    val qualified = new Path(named(path).toString).makeQualified(getUri, getWorkingDirectory)
    new FileStatus(file.length, file.isDirectory, 1, getDefaultBlockSize(path), file.lastModified, qualified)
  }

  override def listStatus(path: Path): Array[FileStatus] =
    if (pathToFile(path).isDirectory) super.listStatus(path) else Array(getFileStatus(path))

  override def getFileLinkStatus(path: Path): FileStatus = getFileStatus(path)

  override protected def createOutputStreamWithMode(path: Path, append: Boolean, mode: FsPermission): OutputStream = {
    mirror.own(named(path), keepsContent = append)
    super.createOutputStreamWithMode(path, append, mode)
  }

  override protected def mkOneDirWithMode(path: Path, folder: File, mode: FsPermission): Boolean =
    inOwnFolder(path)(super.mkOneDirWithMode(path, folder, mode))

  override def delete(path: Path, recursive: Boolean): Boolean =
    pathToFile(path).exists && inOwnFolder(path)(super.delete(path, recursive))

  override def rename(from: Path, to: Path): Boolean = inOwnFolder(from)(inOwnFolder(to)(super.rename(from, to)))
  override def truncate(path: Path, length: Long): Boolean = owned(path)(super.truncate(path, length))
  override def setPermission(path: Path, mode: FsPermission): Unit = owned(path)(super.setPermission(path, mode))
  override def setOwner(path: Path, user: String, group: String): Unit = owned(path)(super.setOwner(path, user, group))
  override def setTimes(path: Path, changed: Long, read: Long): Unit = owned(path)(super.setTimes(path, changed, read))

  private def named(path: Path) = super.pathToFile(path).toPath

  private def inOwnFolder[Result](path: Path)(change: => Result): Result = {
    mirror.ownParents(named(path))
    change
  }

  private def owned[Result](path: Path)(change: => Result): Result = {
    mirror.own(named(path), keepsContent = true)
    change
  }
}
