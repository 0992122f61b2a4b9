package org.apache.spark.sql.lakelab

import scala.annotation.tailrec
import scala.util.Random

import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.catalyst.types.DataTypeUtils
import org.apache.spark.sql.lakelab.Field.Path

/** Turns a witness into rows that keep their tables' keys and constraints. */
object Solution {
  private val MostClashes = 12
  private val UnaskedRows = 3

  /**
   * Searches for the witness's values. A draft whose key another row has must be that row, so it is tied to that row's
   * values and the search runs again. With `guessesKeys`, a table's first column counts as its key if rows are joined by it.
   */
  def find(witness: Witness, asked: Seq[Expression], purpose: Purpose.Value, random: Random, guessesKeys: Boolean = true): Option[Seq[MadeRow]] = {
    val joined = witness.needs.collect { case Equality(a, b) if Seq(a, b).forall(_.exists(_.isInstanceOf[Knob])) => slotsIn(a) ++ slotsIn(b) }.flatten
    def guessedKeys(table: Table) = table.schema.take(1).map(first => Seq(Vector(first.name)))
      .filter(key => guessesKeys && table.keys.isEmpty && joined.exists(slot => (slot.draft.input eq table) && slot.path == key.head))

    def searched(needs: Seq[Expression], tied: Set[Draft]): Option[Seq[(Draft, MadeRow)]] = LazyList(false, false, true).flatMap { mayUseNulls =>
      val search = new Search(witness, needs, random, mayUseNulls)
      Option.when(search.run())(rowsOf(witness, search, purpose).filterNot(each => tied(each._1)))
    }.find(_.forall { case (_, row) => row.decided.forall { case (path, value) => value != null || row.table.mayBeNull(path) } })

    @tailrec def settle(needs: Seq[Expression], found: Seq[(Draft, MadeRow)], tied: Set[Draft], excused: Set[Draft]): Option[Seq[MadeRow]] = {
      val clash = found.zipWithIndex.iterator.flatMap { case ((draft, row), place) =>
        val table = row.table
        val others = table.rows.map(None -> _) ++ found.take(place).collect { case (other, own) if own.table eq table => Some(other) -> own }
        (table.keys ++ guessedKeys(table).filterNot(_ => excused(draft))).flatMap(key => others.find(other => haveSame(key, row, other._2))).map((draft, table, _))
      }.nextOption()
      clash match {
        case None => Some(found.map(_._2))
        case Some(_) if tied.size + excused.size == MostClashes => None
        case Some((draft, table, (otherDraft, other))) =>
          val ties = draft.cells.toSeq.map { case (path, cell) =>
            val dataType = cell.field.dataType
            EqualNullSafe(Slot(draft, path, dataType), otherDraft.fold[Expression](Literal(other.valueAt(path, dataType), dataType))(Slot(_, path, dataType)))
          }
          searched(needs ++ ties, tied + draft) match {
            case Some(again) => settle(needs ++ ties, again, tied + draft, excused)
            case None if table.keys.isEmpty => settle(needs, found, tied, excused + draft)
            case None => None
          }
      }
    }

    val needs = asked ++ witness.constraints
    searched(needs, Set.empty).flatMap(settle(needs, _, Set.empty, Set.empty))
  }

  /**
   * For a witness that has just been solved, another row for one draft that meets the same other rows, keeps the `shared` values
   * and has another key. A range leaves room for one, as the dates do in a look-up of the last week's rates.
   */
  def withOtherKey(witness: Witness, own: Draft, row: MadeRow, shared: Seq[Path], random: Random): Option[MadeRow] = if (row.table.keys.isEmpty) None else {
    def stays(path: Path): Expression = {
      val dataType = row.table.fieldAt(path, row.table.column(path.head).get.dataType).dataType
      EqualNullSafe(Slot(own, path, dataType), Literal(row.valueAt(path, dataType), dataType))
    }
    val withOthersFixed = (witness.needs ++ witness.constraints).toSeq.map(_.transformUp {
      case slot: Slot if (slot.draft eq own) || !Field.isPlain(slot.dataType) => slot
      case knob: Knob => Literal(knob.eval(), knob.dataType)
    })
    val search = new Search(witness, withOthersFixed ++ shared.map(stays) ++ row.table.keys.map(key => Not(key.map(stays).reduce(And))), random, mayUseNulls = false)
    Option.when(search.run())(row.copy(decided = row.decided ++ own.cells.collect { case (path, cell) if search.decided(cell.root) => path -> cell.root.value }))
  }

  /** As near as the search comes. Spark may let such rows through all the same, and they show where the others stop. */
  def nearest(witness: Witness, purpose: Purpose.Value, random: Random): Seq[MadeRow] = {
    val search = new Search(witness, (witness.needs ++ witness.constraints).toSeq, random, mayUseNulls = false)
    search.run()
    rowsOf(witness, search, purpose).map(_._2).foldLeft(Seq.empty[MadeRow])((kept, row) => if (repeatsKey(row, kept)) kept else kept :+ row)
  }

  /** A few rows that only keep the table's own rules. */
  def unasked(table: Table, random: Random): Seq[MadeRow] = (0 until UnaskedRows).flatMap { nth =>
    val witness = new Witness(InputRelation(table, DataTypeUtils.toAttributes(table.stored)), Route(), _ => nth)
    find(witness, Nil, Purpose.Through, random).getOrElse(Nil)
  }

  def repeatsKey(row: MadeRow, beside: Seq[MadeRow]): Boolean =
    row.table.keys.exists(key => (row.table.rows ++ beside.filter(_.table eq row.table)).exists(haveSame(key, row, _)))

  def slotsIn(term: Expression): Seq[Slot] = term.collect { case slot: Slot if Field.isPlain(slot.dataType) => slot }

  private def rowsOf(witness: Witness, search: Search, purpose: Purpose.Value): Seq[(Draft, MadeRow)] = witness.drafts.toSeq.collect {
    case draft if !draft.input.isTopic =>
      val decided = draft.cells.collect { case (path, cell) if search.decided(cell.root) => path -> cell.root.value }
      draft -> MadeRow(draft.input.asInstanceOf[Table], draft.nth, decided.toMap, purpose)
  }

  private def haveSame(key: Seq[Path], a: MadeRow, b: MadeRow): Boolean = key.forall { path =>
    val dataType = a.table.column(path.head).get.dataType
    Field.isPlain(dataType) && a.valueAt(path, dataType) == b.valueAt(path, dataType)
  }
}
