import { describe, expect, test } from "bun:test";
import { connect } from "node:net";
import { serveBinary } from "../support/binary.ts";
import { createAuthority } from "../support/certificates.ts";
import { until } from "../support/cleanup.ts";
import { startHookline } from "../support/hookline.ts";
import { startRawServer, startReceiver } from "../support/receiver.ts";

const PUBLIC = "93.184.215.14";

describe("OAuth2 client credentials", () => {
  async function oauthSetup(extra = {}) {
    const h = await startHookline();
    const tokens = startReceiver(() => Response.json({ access_token: `t${tokens.requests.length}`, expires_in: 600 }));
    const receiver = startReceiver(({ headers }) =>
      headers.authorization === `Bearer t${tokens.requests.length}` ? 200 : 401,
    );
    const auth = {
      type: "oauth2",
      token_url: tokens.url,
      client_id: "id:1",
      client_secret: "s3 cr&t",
      scope: "a b",
      ...extra,
    };
    return { h, tokens, receiver, auth, webhook: await h.webhook(receiver, { auth }) };
  }

  test("one token serves many attempts, and is renewed before it expires", async () => {
    const { h, tokens, receiver } = await oauthSetup();
    await h.publishMany(20);
    await h.jump(500_000);
    await h.deliver();
    expect(tokens.requests).toMatchObject([
      {
        body: "grant_type=client_credentials&scope=a+b",
        headers: { authorization: `Basic ${btoa("id%3A1:s3+cr%26t")}` },
      },
    ]);
    await h.jump(50_000);
    await h.deliver();
    expect(tokens.requests).toHaveLength(2);
    expect(receiver.requests.map(({ status }) => status)).toEqual(Array(22).fill(200));
  });

  test("a 401 gets a new token within the same attempt, once", async () => {
    const { h, tokens, receiver } = await oauthSetup({ client_auth: "body" });
    await h.deliver();
    expect(tokens.requests[0].body).toEndWith("&client_id=id%3A1&client_secret=s3+cr%26t");
    receiver.answer = ({ headers }) => (headers.authorization === "Bearer t1" ? 401 : 200);
    expect(await h.deliver()).toMatchObject({ status: "delivered", attempt_count: 1 });
    receiver.answer = 401;
    expect((await h.deliver()).last_attempt.status_code).toBe(401);
    expect(tokens.requests).toHaveLength(3);
  });

  test.each([
    [
      () => Response.json({ error: "invalid_client", hint: "s3 cr&t" }, { status: 401 }),
      "answered 401 (invalid_client).",
    ],
    [() => new Response("<html>"), "no usable access_token."],
    [() => Response.json({ access_token: "a\r\nX-B: 1" }), "no usable access_token."],
    [() => Response.redirect("http://127.0.0.1:1/"), "answered 302."],
  ])("a token endpoint's failure fails the attempt, which is retried: %#", async (answer, words) => {
    const { h, tokens, receiver } = await oauthSetup();
    const working = tokens.answer;
    tokens.answer = answer;
    const { last_attempt } = await h.deliver();
    expect(last_attempt).toMatchObject({ status_code: null, response_preview: null });
    expect(last_attempt.error).toEndWith(words);
    tokens.answer = working;
    await h.jump(1000);
    expect(receiver.requests).toMatchObject([{ status: 200 }]);
  });

  test("the token URL falls under the address policy, when set and when used", async () => {
    const { h, auth, webhook } = await oauthSetup();
    const change = (token_url) => h.call("PATCH", `/v1/webhooks/${webhook.id}`, { auth: { ...auth, token_url } });
    expect((await change("https://10.0.0.1/token")).body).toMatchObject({
      code: "invalid_url",
      field: "auth.token_url",
    });
    h.dns.set("login.example.com", PUBLIC);
    expect((await change("https://login.example.com/token")).status).toBe(200);
    h.dns.set("login.example.com", "10.0.0.1");
    expect((await h.deliver()).last_attempt.error).toMatch(/OAuth2.*address policy/);
    expect(h.dialled).toEqual([]);
  });

  test("its secret is masked, and cannot be sent to another origin by somebody who does not know it", async () => {
    const { h, webhook } = await oauthSetup();
    const elsewhere = startReceiver();
    const { auth } = await h.read(webhook);
    expect(auth.client_secret).toBe("********");
    const change = async (fields) => (await h.call("PATCH", `/v1/webhooks/${webhook.id}`, fields)).body.code;
    expect(await change({ auth: { ...auth, token_url: elsewhere.url } })).toBe("credentials_required");
    expect(await change({ url: elsewhere.url })).toBe("credentials_required");
    expect(await change({ url: elsewhere.url, auth })).toBe("credentials_required");
    expect(await change({ headers: { Authorization: "x" } })).toBe("invalid_field");
    expect(await change({ auth: { ...auth, scope: "c" } })).toBeUndefined();
    expect((await h.deliver()).status).toBe("delivered");
  });
});

test("a client certificate opens the receiver to its own webhook alone", async () => {
  const authority = await createAuthority();
  const tls = {
    ...(await authority.issue(["127.0.0.1"])),
    ca: authority.cert,
    requestCert: true,
    rejectUnauthorized: true,
  };
  const receiver = startReceiver(200, { tls });
  const server = await serveBinary({ CA_FILE: authority.file });
  const [client, stranger] = [
    await authority.issue(["sender"]),
    await (await createAuthority("Other")).issue(["sender"]),
  ];
  const authOf = ({ cert, key }) => ({ type: "client_certificate", certificate: cert, private_key: key });
  const tryWith = async (auth) => server.post(`/v1/webhooks/${(await server.webhook(receiver, { auth })).id}/test`);

  const delivery = await tryWith(authOf(client));
  expect(delivery.status).toBe("delivered");
  expect((await tryWith(null)).status).toBe("failed");
  expect((await tryWith(authOf(stranger))).status).toBe("failed");
  expect(receiver.requests).toHaveLength(1);
  expect((await server.read({ id: delivery.webhook_id })).auth).toEqual({ ...authOf(client), private_key: "********" });
  for (const [auth, field] of [
    [authOf({ cert: client.cert, key: stranger.key }), "auth.private_key"],
    [authOf({ cert: client.cert + client.key, key: client.key }), "auth.certificate"],
  ]) {
    expect((await server.call("POST", "/v1/webhooks", { url: receiver.url, events: [], auth })).body.field).toBe(field);
  }
});

describe("a proxy", () => {
  /** Whatever it is asked for, it connects to the test's own receiver. */
  async function proxySetup(answer = "200 Connection established") {
    const authority = await createAuthority();
    const receiver = startReceiver(200, { tls: await authority.issue(["example.com", "hooks.test"]) });
    const heard = [];
    const proxy = await startRawServer((socket) =>
      socket.once("data", (head) => {
        heard.push(head.toString());
        socket.write(`HTTP/1.1 ${answer}\r\n\r\n`);
        if (answer.startsWith("200"))
          socket.pipe(connect(receiver.port, "127.0.0.1").on("error", () => {})).pipe(socket);
      }),
    );
    return {
      heard,
      receiver,
      settings: { CA_FILE: authority.file, PROXY_URL: `http://me:p%40ss@127.0.0.1:${proxy.port}` },
    };
  }

  test("carries public receivers by CONNECT to the checked address; listed ones go directly", async () => {
    const { heard, receiver, settings } = await proxySetup();
    const h = await startHookline(settings);
    const inside = startReceiver();
    h.dns.set("example.com", PUBLIC);
    await h.webhook("https://example.com/hook");
    await h.webhook(inside);
    await h.deliver();
    await h.deliver();
    expect([receiver.requests.length, inside.requests.length]).toEqual([2, 2]);
    expect(heard).toEqual([
      `CONNECT ${PUBLIC}:443 HTTP/1.1\r\nHost: ${PUBLIC}:443\r\nProxy-Authorization: Basic ${btoa("me:p@ss")}\r\n\r\n`,
    ]);
    expect(receiver.requests[0].headers).not.toContainKey("proxy-authorization");
  });

  test("never hears of a refused target, and does not weaken the certificate check", async () => {
    const { heard, receiver, settings } = await proxySetup();
    const h = await startHookline(settings);
    h.dns.set("other.example.com", PUBLIC);
    await h.webhook("https://other.example.com/");
    h.dns.set("other.example.com", "192.168.0.1");
    expect((await h.deliver()).last_attempt.error).toContain("address policy");
    expect(heard).toEqual([]);
    h.dns.set("other.example.com", PUBLIC);
    expect((await h.deliver()).last_attempt.error).toContain("for another name");
    expect(receiver.requests).toEqual([]);
  });

  test("resolves names itself with PROXY_RESOLVES, in the executable", async () => {
    const { heard, receiver, settings } = await proxySetup();
    const server = await serveBinary({ ...settings, PROXY_RESOLVES: true, ALLOW_HOSTS: "" });
    await server.webhook("https://hooks.test/hook");
    await server.publish();
    await receiver.received(1);
    expect(heard[0]).toStartWith("CONNECT hooks.test:443 ");
  });

  test("that stays silent about one address is asked for the next", async () => {
    const heard = [];
    const proxy = await startRawServer((socket) => socket.once("data", (head) => heard.push(`${head}`.split(" ")[1])));
    const h = await startHookline({ PROXY_URL: `http://127.0.0.1:${proxy.port}` });
    h.dns.set("example.com", [PUBLIC, "93.184.215.15"]);
    await h.webhook("https://example.com/");
    await h.publish();
    await until(() => heard.length === 1);
    h.clock.advance(2000);
    await until(() => heard.length === 2);
    expect(heard).toEqual([`${PUBLIC}:443`, "93.184.215.15:443"]);
  });

  test("that refuses, or is down, is named in the attempt without its password", async () => {
    const { settings } = await proxySetup("407 Who are you");
    const h = await startHookline(settings);
    h.dns.set("example.com", PUBLIC);
    await h.webhook("https://example.com/");
    expect((await h.deliver()).last_attempt).toMatchObject({
      status_code: null,
      error: expect.stringContaining("The proxy answered 407"),
    });
    const gone = startReceiver();
    await gone.stop();
    await h.restart({ PROXY_URL: `http://me:secret@127.0.0.1:${gone.port}` });
    expect((await h.deliver()).last_attempt.error).toBe(
      "The proxy cannot be reached (ECONNREFUSED). Check HOOKLINE_PROXY_URL.",
    );
  });
});
