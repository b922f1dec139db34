// Node, with the client of OpenSearch or of Elasticsearch. Attach with your own query:
//   wazn attach products --text-field title body --old-query old-query.json --where ...
import { readFileSync } from "node:fs";

const { Client } = await import(process.env.ENGINE_CLIENT ?? "@opensearch-project/opensearch");
const client = new Client({ node: process.env.ENGINE_URL });
const sidecar = process.env.WAZN_URL ?? "http://127.0.0.1:8000";
const oldQuery = readFileSync(new URL("old-query.json", import.meta.url), "utf8");

async function textQuery(text) {
  try {
    const url = `${sidecar}/api/expand?${new URLSearchParams({ q: text })}`;
    const answer = await fetch(url, { signal: AbortSignal.timeout(1000) });
    if (answer.ok) return await answer.json();
  } catch {
    // The sidecar is down or slow, so search as before.
  }
  return JSON.parse(oldQuery, (_, value) => (value === "QUERY" ? text : value));
}

export async function search(index, text, section, sort = ["_score"]) {
  const query = { bool: { must: await textQuery(text), filter: { term: { section } } } };
  const answer = await client.search({ index, body: { query, sort } });
  return (answer.body ?? answer).hits.hits; // Elasticsearch's client returns the body itself.
}
