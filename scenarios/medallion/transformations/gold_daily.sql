CREATE MATERIALIZED VIEW gold_daily AS
SELECT to_date(timestamp) AS day, currency, count(DISTINCT account_id) AS accounts, sum(amount) AS total
FROM silver_transactions
GROUP BY ALL;
