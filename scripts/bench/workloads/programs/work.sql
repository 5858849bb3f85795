-- Fills a table, indexes it, and joins it with itself.
CREATE TABLE parts (id INTEGER PRIMARY KEY, name TEXT, weight REAL, parent INTEGER);
WITH RECURSIVE counter(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counter WHERE n < 3000)
INSERT INTO parts SELECT n, printf('part-%d', n * 7919 % 1000), n % 97 / 4.0, n / 3 FROM counter;
CREATE INDEX by_name ON parts (name);
SELECT a.name, count(*), sum(b.weight) FROM parts a JOIN parts b ON b.parent = a.id GROUP BY 1 ORDER BY 3 DESC, 1 LIMIT 20;
UPDATE parts SET weight = weight * 2 WHERE name LIKE '%7';
SELECT name, rank() OVER (ORDER BY weight DESC, id) FROM parts LIMIT 20;
