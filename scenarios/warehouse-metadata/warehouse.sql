create table landing_orders (order_id int, customer_id int, amount numeric(12, 2), status text, ordered_on date);
create table customers (customer_id int primary key, name text, region text);
create table orders (order_id int primary key, customer_id int, amount numeric(12, 2), ordered_on date);
create table region_totals (region text, day date, revenue numeric(14, 2));
create table orders_archive (like orders);
create table top_customers (name text, spent numeric(14, 2));

insert into customers values (1, 'Ada', 'north'), (2, 'Ben', 'south'), (3, 'Cleo', 'north');
insert into landing_orders values
  (1, 1, 120.00, 'paid', '2026-01-05'),
  (2, 2, 80.50, 'paid', '2026-01-05'),
  (3, 3, 30.00, 'cancelled', '2026-01-05'),
  (4, 3, 45.25, 'paid', '2026-01-05');

create view customer_orders as
  select name, region, amount, ordered_on from orders join customers using (customer_id);

create procedure load_orders() language plpgsql as $$
begin
  create temp table paid on commit drop as select * from landing_orders where status = 'paid';

  merge into orders using paid on orders.order_id = paid.order_id
  when matched then update set amount = paid.amount
  when not matched then insert values (paid.order_id, paid.customer_id, paid.amount, paid.ordered_on);
end $$;

create procedure total_regions(first_day date) language plpgsql as $$
begin
  if exists (select from region_totals) then
    delete from region_totals where day >= first_day;
  end if;

  with recent as (select * from customer_orders where ordered_on >= first_day)
  insert into region_totals select region, ordered_on, sum(amount) from recent group by 1, 2;
end $$;

create procedure archive(source text) language plpgsql as $$
begin
  execute format('insert into orders_archive select * from %I', source);
end $$;
