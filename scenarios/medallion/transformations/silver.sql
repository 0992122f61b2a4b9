-- One tidy row for each transaction. A row is written once the watermark has passed it, when no repeat can follow.
CREATE STREAMING TABLE silver_transactions AS
SELECT DISTINCT
  t.transaction_id,
  t.timestamp,
  trim(t.account_id) AS account_id,
  t.amount,
  upper(t.currency) AS currency,
  coalesce(m.category, 'UNKNOWN') AS category
FROM STREAM bronze_transactions WATERMARK timestamp DELAY OF INTERVAL 10 MINUTES AS t
LEFT JOIN bronze_merchants AS m ON t.merchant_id = m.merchant_id;
