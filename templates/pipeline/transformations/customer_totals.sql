CREATE MATERIALIZED VIEW customer_totals AS
SELECT customer, count(*) AS orders, sum(amount) AS total
FROM clean_orders
GROUP BY customer;
