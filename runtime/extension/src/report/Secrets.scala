package org.apache.spark.sql.lakelab

/** For the free text in events: error messages and plans. */
object Secrets {
  private val Hidden = "***"
  private val Word =
    scala.io.Source.fromResource("lakelab-secret-words.txt", getClass.getClassLoader).getLines().mkString("|")
  private val SecretSetting = s"(?i).*(?:$Word)(?:[._-]?key)?".r
  private val Assigned = s"""(?i)((?:$Word)(?:[._-]?key)?=)(?:"[^"]*"|'[^']*'|[^&;,\\s)\\]]+)""".r
  private val InUrl = """(://[^/:@\s]+:)[^@\s]+(?=@)""".r
  /** Anything shorter would blot out ordinary words. */
  private val MinLength = 6

  def hide(text: String, settings: Map[String, String]): String =
    settings.foldLeft(hideWritten(text)) {
      case (hidden, (SecretSetting(), value)) if value.length >= MinLength => hidden.replace(value, Hidden)
      case (hidden, _) => hidden
    }

  def hideWritten(text: String): String = InUrl.replaceAllIn(Assigned.replaceAllIn(text, "$1" + Hidden), "$1" + Hidden)
}
