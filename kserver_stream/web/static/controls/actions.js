// Sends what the user asks for, and says what came of it.

const ATTEMPTS = 4;
const NOTICE_MS = 9000;
const DOUBLE_TAP_MS = 350;

/** Short enough to read out. */
function newId() {
  const letters = "abcdefghjkmnpqrstuvwxyz23456789";
  return `page-${Array.from(crypto.getRandomValues(new Uint32Array(7)), (value) => letters[value % 31]).join("")}`;
}

class Actions {
  constructor() {
    this.fleet = "";
    this.isBusy = false;
    byId("notice").onclick = () => this.say("");
    document.addEventListener("click", (event) => this.dropSecondClick(event), true);
  }

  /** By then the first has had its answer, and another button may lie in its place. */
  dropSecondClick(event) {
    const isDoubleTap = event.pointerType === "touch" && event.timeStamp - this.clickedAt < DOUBLE_TAP_MS;
    this.clickedAt = event.timeStamp;
    if ((event.detail > 1 || isDoubleTap) && !event.target.closest(".zoom, input, textarea, select, label")) {
      event.preventDefault();
      event.stopPropagation();
    }
  }

  /** A refusal stays until it is dismissed. */
  say(text, kind = "done") {
    clearTimeout(this.fading);
    Object.assign(byId("notice"), { textContent: text, className: kind });
    if (kind === "done" || kind === "hint") this.fading = setTimeout(() => this.say("", ""), NOTICE_MS);
  }

  /** `job` is a job's id as JSON. */
  command(command, { job, ...fields }, success) {
    const body = JSON.stringify({ id: newId(), command, ...fields });
    return this.send("control", job ? `${body.slice(0, -1)},"job":${job}}` : body, () => success);
  }

  /** Gives the answer, or null if there was none or it is a refusal. */
  async send(topic, body, describe) {
    if (this.isBusy) return null;
    this.setBusy(true);
    this.say("Sending…", "pending");
    const answer = await this.insist(`fleets/${encodeURIComponent(this.fleet)}/${topic}`, body);
    this.setBusy(false);
    if (answer.error) this.say(answer.message, "refused");
    else this.say(describe(answer));
    return answer.error ? null : answer;
  }

  /** One action at a time. A button that is really disabled would lose the focus. */
  setBusy(isBusy) {
    this.isBusy = isBusy;
    for (const button of document.querySelectorAll(".card button:not(.close, #server-job)")) button.ariaDisabled = isBusy;
  }

  /** The body has an id, so to send it again is safe. */
  async insist(path, body) {
    for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
      try {
        const response = await ask(path, { method: "POST", body, signal: AbortSignal.timeout(10_000) });
        const answer = await response.json();
        if (response.status < 500) return { ...answer, message: `Refused: ${answer.message}` };
      } catch (error) {
        if (error instanceof TokenRefused) return { error: true, message: "Refused: the token was not accepted." };
      }
      await new Promise((resume) => setTimeout(resume, 1000));
    }
    return { error: true, message: "The service did not answer, so this may or may not have been done." };
  }
}
