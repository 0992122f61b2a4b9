package org.apache.spark.sql.lakelab

import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.catalyst.expressions.aggregate._
import org.apache.spark.sql.types.{DoubleType, NumericType}

/** An aggregate over the few rows of one group, as a plain expression that a search can work on. */
object Totals {
  def of(function: AggregateFunction, ofRows: => Seq[Expression]): Expression = {
    lazy val values = ofRows
    def sum(parts: Seq[Expression]) = parts.map(Field.cast(_, DoubleType)).reduce(Add(_, _))
    def divided(total: Expression, count: Int) = Divide(total, Literal(count.toDouble))
    def mean = divided(sum(values), values.size)
    def squares = sum(values.map(value => Pow(Subtract(Field.cast(value, DoubleType), mean), Literal(2.0))))
    val isNumber = function.dataType.isInstanceOf[NumericType]
    function match {
      case _: Count => sum(values.map(value => If(IsNull(value), Literal(0), Literal(1))))
      case _: CountIf => sum(values.map(If(_, Literal(1), Literal(0))))
      case _: Collect[_] => CreateArray(values)
      case _: Sum if isNumber && values.size > 1 => sum(values.map(orZero))
      case _: Average if isNumber && values.size > 1 => mean
      case _: Min if values.size > 1 => Least(values)
      case _: Max if values.size > 1 => Greatest(values)
      case _: VarianceSamp => divided(squares, values.size - 1)
      case _: VariancePop => divided(squares, values.size)
      case _: StddevSamp => Sqrt(divided(squares, values.size - 1))
      case _: StddevPop => Sqrt(divided(squares, values.size))
      case _: Sum | _: Min | _: Max | _: Average | _: First | _: Last | _: AnyValue | _: MaxMinBy | _: Median | _: BoolAnd | _: BoolOr => values.head
      case _ => Opaque(function.dataType)
    }
  }

  /** For each column that a pivot makes, what its rows meet. */
  def testsOf(pivot: PivotFirst): Seq[EqualNullSafe] = pivot.pivotColumnValues.map(value => EqualNullSafe(pivot.pivotColumn, Literal(value, pivot.pivotColumn.dataType)))

  /** A sum skips the rows for which a `CASE` gives null. */
  private def orZero(value: Expression): Expression =
    if (value.exists(PartialFunction.cond(_) { case Literal(null, _) | CaseWhen(_, None) => true })) Coalesce(Seq(Field.cast(value, DoubleType), Literal(0.0))) else value
}
