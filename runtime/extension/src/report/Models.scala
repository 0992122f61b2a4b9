package org.apache.spark.sql.lakelab

import scala.collection.mutable

/** What a job's marks have said about its MLlib models. A model is known by `Dataset.unsavedModel`. */
final class Models {
  private val training = new Recent[Dataset, TracedQuery](100)
  private val places = new Recent[Dataset, Dataset](100)
  private val beingSaved = mutable.Map.empty[Dataset, Long]
  private val scoredBeforeSave = new Recent[Dataset, Map[Dataset, (Events, Lineage)]](100)

  /** The model's columns are those of the training data that it read; all of them when its stages do not say. */
  def fitted(model: Dataset, data: TracedQuery, columns: Seq[String]): Unit = {
    val read = data.columns.filter(column => columns.exists(_.equalsIgnoreCase(column.name)))
    val learned = (if (read.isEmpty) data.columns else read).map { column =>
      column.copy(origin = column.origin.computed(Role.AGGREGATION))
    }
    training(model) = data.copy(columns = learned)
  }

  def trainingOf(model: Dataset): TracedQuery = training.get(model).getOrElse(TracedQuery())

  def placeOf(model: Dataset): Option[Dataset] = places.get(model)

  def startSaving(place: Dataset, timeMs: Long): Unit = beingSaved(place) = timeMs

  /** Returns when the save began. */
  def stopSaving(place: Dataset): Option[Long] = beingSaved.remove(place)

  /** MLlib saves a model as many small tables. */
  def isPartOfModel(target: Dataset): Boolean = beingSaved.keys.exists(_.contains(target))

  def noteScores(events: Events, lineage: Lineage): Unit =
    for (model <- lineage.unsavedModels if placeOf(model).isEmpty) {
      val earlier = scoredBeforeSave.get(model).getOrElse(Map.empty)
      scoredBeforeSave(model) = earlier.updated(lineage.target, events -> lineage)
    }

  /** Returns the writes that used the model before it had a place. */
  def placed(model: Dataset, place: Dataset): Seq[(Events, Lineage)] = {
    places(model) = place
    scoredBeforeSave.remove(model).toSeq.flatMap(_.values)
  }
}
