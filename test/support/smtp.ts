import { simpleParser } from "mailparser";
import { SMTPServer } from "smtp-server";
import { onCleanup, until } from "./cleanup.ts";

/** A real SMTP server on loopback. `mode` is "plain", "starttls" or "tls"; the last two need `certificate`. */
export async function startSmtp({ mode = "plain", certificate, login } = {}) {
  let server;
  const smtp = {
    mails: [],
    port: 0,
    url: "",
    received: (count) => until(() => smtp.mails.length >= count, `${count} mails`).then(() => smtp.mails),
    stop: () => new Promise((resolve) => server.close(resolve)),
    async start() {
      server = new SMTPServer({
        ...certificate,
        secure: mode === "tls",
        disabledCommands: [...(mode === "starttls" ? [] : ["STARTTLS"]), ...(login ? [] : ["AUTH"])],
        allowInsecureAuth: mode === "plain",
        disableReverseLookup: true,
        closeTimeout: 50,
        onAuth({ username, password }, _session, done) {
          if (username === login.user && password === login.password) done(null, { user: username });
          else done(new Error("Wrong user name or password"));
        },
        async onData(stream, { envelope, secure, user }, done) {
          const recipients = envelope.rcptTo.map(({ address }) => address);
          smtp.mails.push(Object.assign(await simpleParser(stream), { recipients, secure, user }));
          done();
        },
      });
      server.on("error", () => {});
      await new Promise((resolve) => server.listen(smtp.port, "127.0.0.1", resolve));
      smtp.port = server.server.address().port;
      const credentials = login ? `${encodeURIComponent(login.user)}:${encodeURIComponent(login.password)}@` : "";
      smtp.url = `${mode === "tls" ? "smtps" : "smtp"}://${credentials}127.0.0.1:${smtp.port}`;
      smtp.settings = { SMTP_URL: smtp.url, MAIL_FROM: "Hookline <hookline@example.com>" };
    },
  };
  await smtp.start();
  onCleanup(smtp.stop);
  return smtp;
}
