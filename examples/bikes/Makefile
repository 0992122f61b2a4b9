all:
	spark-submit jobs/rentals.py data/rentals.csv
	spark-submit jobs/fees.py
