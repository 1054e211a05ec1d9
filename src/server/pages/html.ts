// The layout of every page. It has no scripts and no external assets, and Hono's `html` escapes all text.
import { hash } from "node:crypto";
import { html, raw } from "hono/html";
import type { HtmlEscapedString } from "hono/utils/html";
import { NO_STORE } from "../responses.ts";

const STYLE = `
:root { color-scheme: light dark; --page: #f3f4f6; --card: #fff; --text: #171c23; --soft: #525c69; --line: #dde1e6; --accent: #1d4ed8; --on-accent: #fff; --good: #15803d; --bad: #b42318 }
@media (prefers-color-scheme: dark) { :root { --page: #101317; --card: #1a1f26; --text: #edf0f3; --soft: #a6b0bc; --line: #323a45; --accent: #93b4ff; --on-accent: #101317; --good: #6ee7a0; --bad: #fda29b } }
* { box-sizing: border-box }
body { margin: 0; min-height: 100vh; display: grid; place-items: center; padding: 1rem; background: var(--page); color: var(--text); font: 1rem/1.5 system-ui, sans-serif }
main { width: 100%; min-width: 0; max-width: 28rem; padding: 1.75rem 1.5rem; background: var(--card); border: 1px solid var(--line); border-top: 4px solid var(--accent); border-radius: .75rem; overflow-wrap: anywhere }
.good { border-top-color: var(--good) }
.bad { border-top-color: var(--bad) }
h1 { margin: 0; font-size: 1.4rem; line-height: 1.25 }
p { margin: .75rem 0 0; color: var(--soft) }
strong { color: var(--text) }
dl { margin: 1.25rem 0 0; padding: 1rem; background: var(--page); border-radius: .5rem }
dt { color: var(--soft); font-size: .875rem }
dd { margin: 0 }
dd + dt { margin-top: .75rem }
ul { margin: 0; padding-left: 1.25rem }
li + li { margin-top: .25rem }
code { display: block; font-weight: 400; font-size: .8rem; color: var(--soft) }
pre { margin: .25rem 0 0; padding: .5rem .75rem; overflow-x: auto; background: var(--card); border: 1px solid var(--line); border-radius: .375rem; font-size: .8rem; user-select: all }
button { width: 100%; margin-top: 1.25rem; padding: .8rem 1rem; border: 0; border-radius: .5rem; background: var(--accent); color: var(--on-accent); font: inherit; font-weight: 600; cursor: pointer }
button.quiet { margin-top: .5rem; background: none; color: var(--soft) }
.warning, dt.warning { color: var(--bad) }
dt.warning, dt.warning + dd { font-weight: 600 }
button:focus-visible { outline: 3px solid var(--text); outline-offset: 2px }
`;

const PRIVATE_HEADERS: Readonly<Record<string, string>> = {
  ...NO_STORE,
  // No `form-action`: browsers apply it to every redirect on the way to a customer's own identity provider.
  "content-security-policy": `default-src 'none'; style-src 'sha256-${hash("sha256", STYLE, "base64")}'; base-uri 'none'; frame-ancestors 'none'`,
  "x-frame-options": "DENY",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
  "x-robots-tag": "noindex",
};

export type Html = ReturnType<typeof html>;

export function page(status: number, tone: "plain" | "good" | "bad", title: string, body: Html): Response {
  // `html` returns a promise only if it is given one, and no page does that.
  const markup = html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title}</title>
        ${raw(`<style>${STYLE}</style>`)}
      </head>
      <body>
        <main class="${tone}">
          <h1>${title}</h1>
          ${body}
        </main>
      </body>
    </html>` as HtmlEscapedString;
  return new Response(markup.toString(), {
    status,
    headers: {
      ...PRIVATE_HEADERS,
      ...((status === 429 || status === 503) && { "retry-after": "5" }),
      "content-type": "text/html; charset=utf-8",
    },
  });
}

export function redirect(location: string): Response {
  return new Response(null, { status: 303, headers: { ...PRIVATE_HEADERS, location } });
}

/** What a page calls this service. The host is always there, since it is what a person can check. */
export function serviceName({
  publicUrl,
  displayName,
}: {
  publicUrl: URL;
  displayName: string | undefined;
}): Html {
  return displayName
    ? html`<strong><bdi>${displayName}</bdi></strong> (${publicUrl.host})`
    : html`<strong>${publicUrl.host}</strong>`;
}
