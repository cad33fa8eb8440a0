import Database from 'libsql';

/** Copies the first post in the database, since the API would take a quarter of an hour. */
export async function grow(ghost, count) {
  await ghost.stop();
  const db = new Database(ghost.database);
  const [{ id }] = db.prepare("SELECT id FROM posts WHERE slug = 'story-1'").all();
  const copy = (name, key, values) => {
    const columns = db
      .prepare(`PRAGMA table_info(${name})`)
      .all()
      .map((column) => column.name);
    db.exec(`WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ${count})
      INSERT INTO ${name} SELECT ${columns.map((column) => values[column] ?? `"${column}"`)} FROM ${name}, numbers WHERE ${key} = '${id}'`);
  };
  const newId = "printf('5%023x', n)";
  const date = "datetime('2023-01-01', -n || ' hours')";
  copy('posts', 'id', {
    id: newId,
    uuid: "printf('%08x-0000-4000-8000-000000000000', n)",
    slug: "'copy-' || n",
    published_at: date,
    updated_at: date,
  });
  for (const name of ['posts_tags', 'posts_authors']) copy(name, 'post_id', { id: newId, post_id: newId });
  db.close();
  await ghost.start();
}
