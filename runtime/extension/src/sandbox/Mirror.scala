package org.apache.spark.sql.lakelab

import java.nio.file.{FileSystemLoopException, Files, Path, StandardCopyOption}

import scala.jdk.CollectionConverters._
import scala.util.{Try, Using}

/** The folder that stands for `/` in a sandbox. src/sandbox/files/mirror.ts explains it. */
final class Mirror(root: Path) {
  private val MostLinks = 40

  /** The sandbox's own home, and what is no file, stay where they are. */
  def place(path: Path): Path =
    if (path.startsWith(root.getParent) || Seq("/dev", "/proc", "/sys").exists(path.startsWith)) path
    else root.resolve(path.getRoot.relativize(path))

  /** Before an entry is made, moved or deleted. */
  def ownParents(path: Path): Unit = Option(path.getParent).foreach(own(_, keepsContent = true))

  /** Before a file or a folder is changed. */
  def own(path: Path, keepsContent: Boolean): Unit = {
    val placed = place(path).normalize
    if (placed.startsWith(root)) Mirror.synchronized(walk(root, partsOf(placed), keepsContent, MostLinks))
  }

  private def walk(folder: Path, parts: List[String], keepsContent: Boolean, linksLeft: Int): Unit =
    for (name <- parts.headOption; next = folder.resolve(name)) targetOf(next) match {
      case Some(_) if linksLeft == 0 => throw new FileSystemLoopException(next.toString)
      case Some(target) if target.startsWith(root) => walk(root, partsOf(target) ++ parts.tail, keepsContent, linksLeft - 1)
      case outside =>
        outside.foreach(replace(next, _, keepsContent))
        walk(next, parts.tail, keepsContent, linksLeft)
    }

  /** The draft is filled first, since other tasks may be reading through the link. */
  private def replace(link: Path, target: Path, keepsContent: Boolean): Unit = {
    val draft = Files.createTempDirectory("mirror-").resolve("entry")
    if (Files.isDirectory(target)) {
      Files.createDirectory(draft)
      val entries = Try(Using.resource(Files.list(target.toRealPath()))(_.iterator.asScala.toList)).getOrElse(Nil)
      for (entry <- entries) Files.createSymbolicLink(draft.resolve(entry.getFileName), targetOf(entry).fold(entry)(place))
    } else if (keepsContent && Files.isRegularFile(target)) Files.copy(target, draft, StandardCopyOption.COPY_ATTRIBUTES)
    Files.delete(link)
    if (Files.exists(draft)) Files.move(draft, link)
    Files.delete(draft.getParent)
  }

  private def partsOf(path: Path): List[String] = root.relativize(path).asScala.map(_.toString).filter(_.nonEmpty).toList

  private def targetOf(path: Path): Option[Path] =
    Option.when(Files.isSymbolicLink(path))(path.resolveSibling(Files.readSymbolicLink(path)).normalize)
}

private object Mirror
