-- What made 1.2.db. Later releases may write other bytes, so never make that file again.
PRAGMA page_size = 512;
CREATE TABLE notes (id INTEGER PRIMARY KEY, original, record);
SELECT nacrith_add_table('orders', nacrith_train(printf('order %d left the north depot', value)))
  FROM generate_series(1, 300);
SELECT nacrith_add_table('tides', nacrith_train(printf('high tide at %d:%02d', value / 60, value % 60)))
  FROM generate_series(1, 300);
WITH originals (original) AS (
  VALUES ('order 731 left the north depot'), ('high tide at 6:15'), ('Thank you for your letter.'),
    (''), ('café' || char(13, 10)), (CAST(x'6100ff62' AS TEXT)), (x''), (x'00fffe'),
    (CAST('order 5 left the north depot' AS BLOB)), (NULL), (42), (2.5)
), ways (name, level) AS (
  VALUES ('english', 'default'), ('orders', 'default'), ('orders', 'fast'), ('tides', 'best')
)
INSERT INTO notes (original, record)
  SELECT original, nacrith_compress(original, name, level) FROM ways, originals;
