const CLICK_REACH = 13; // pixels

/**
 * What a page with a token can do. One card is open at a time. A card has a `box` and an `open`, which
 * returns what gets the focus. It may have an `update` for each frame, and `marks` and `courses` for the map.
 */
class Controls {
  constructor(map, words, closureLayer) {
    Object.assign(this, { map, words, closureLayer, actions: new Actions(), card: null, openings: 0, picking: null, servers: [] });
    this.cards = {
      request: new JobForm(this), job: new JobCard(this), server: new ServerCard(this),
      add: new ServerForm(this), closure: new RoadForm(this),
    };
    for (const button of document.querySelectorAll("[data-opens]")) button.onclick = () => this.open(button.dataset.opens);
    for (const button of document.querySelectorAll(".card .close")) button.onclick = () => this.close();
    this.search = new SearchBox(byId("search"), (query) => this.find(query));
    byId("at-once").checked = new URLSearchParams(location.search).has("at-once");
    document.addEventListener("keydown", (event) => this.onKey(event));
    document.body.classList.add("has-controls");
    map.onClick = (point) => this.frame && this.click(point);
    map.serverLayer.overlays.push(this);
  }

  get hasJobs() {
    return Boolean(this.frame?.queue);
  }

  /** After a restart, the nodes may have other numbers. */
  begin(fleet, isSameNetwork) {
    this.actions.fleet = fleet;
    if (!isSameNetwork) this.close();
  }

  update(frame, servers) {
    if (!this.frame) this.actions.say(`Click the map to ${frame.queue ? "make a job" : "send a server"} there.`, "hint");
    Object.assign(this, { frame, servers });
    byId("open-road").hidden = !frame.closures;
    this.search.refresh();
    this.card?.update?.();
  }

  open(kind, subject) {
    if (!this.frame) return;
    const opener = this.card ? this.opener : document.activeElement;
    this.close();
    Object.assign(this, { opener, card: this.cards[kind], openings: this.openings + 1 });
    this.card.box.hidden = false;
    document.body.classList.add("has-card");
    const first = this.card.open(subject);
    const wouldHideTheMap = first.matches("input") && matchMedia("(pointer: coarse)").matches; // by its keyboard
    (wouldHideTheMap ? this.card.box.querySelector("h2") : first).focus({ preventScroll: true });
    if (byId("notice").className === "hint") this.actions.say("");
    this.card.update?.();
  }

  /** {server}, {job} or {closure}. */
  choose(subject) {
    this.open(...Object.entries(subject)[0]);
  }

  close() {
    if (!this.card) return;
    const hadFocus = this.card.box.contains(document.activeElement);
    this.card.box.hidden = true;
    this.card = null;
    this.pickWith(null);
    document.body.classList.remove("has-card");
    if (hadFocus && this.opener !== byId("search")) this.opener.focus({ preventScroll: true });
    this.map.serverLayer.refresh();
  }

  /** By the time of the answer, the user may have opened another card. That one stays. */
  async closeOnSuccess(sending) {
    const { openings } = this;
    if ((await sending) && openings === this.openings) this.close();
  }

  /** The next click on the map goes to this field. */
  pickWith(field) {
    this.picking?.input.classList.remove("picking");
    this.picking = field;
    field?.input.classList.add("picking");
    document.body.classList.toggle("is-picking", Boolean(field));
  }

  onKey(event) {
    if (event.key === "Escape") this.close();
    if (event.key === "/" && !event.target.matches("input, textarea")) {
      event.preventDefault();
      byId("search").focus();
    }
  }

  click(point) {
    const { map, picking, cards } = this;
    const subject = picking ? null : this.subjectAt(point);
    if (picking) picking.pick(point);
    else if (subject) this.choose(subject);
    else if (byId("at-once").checked) cards.request.send({ id: newId(), node: map.network.names[map.nearestNode(point)] });
    else this.open("request", map.nearestNode(point));
  }

  /** What is drawn there. */
  subjectAt(point) {
    const { map, frame, servers, closureLayer } = this;
    const label = map.serverLayer.serverLabels.drawn.find(({ box }) => overlap(box, boxAround(point, 0)));
    if (label) return { server: label.server.name };
    const orders = servers.map(({ order }) => order).filter((order) => isJob(order) && !order.is_under_way);
    const jobs = [...orders, ...frame.queue?.rows.filter(({ state }) => state === "waiting") ?? []];
    const drawn = [
      ...servers.map((server) => [map.toScreen(map.network.place(server)), { server: server.name }]),
      ...jobs.map((job) => [map.nodeOnScreen(job.node), { job: job.key }]),
      ...closureLayer.closures.map((closure) => [closureLayer.signOnScreen(closure), { closure }]),
    ].map(([at, subject]) => ({ gap: lengthOf([at, point]), subject }));
    return drawn.filter(({ gap }) => gap < CLICK_REACH).sort((a, b) => a.gap - b.gap)[0]?.subject;
  }

  find(query) {
    const { map, words, servers, frame } = this;
    const suggestion = (text, kind, point, card, subject) => ({ text, kind, choose: () => {
      Object.assign(byId("search"), { value: "" }).blur();
      this.open(card, subject);
      if (point) map.centreOn(map.network.place(point));
    } });
    const some = (items, key) => bestMatches(items.map((item) => folded(item[key])), query).slice(0, 3).map((at) => items[at]);
    const jobs = some([...frame.queue?.rows ?? [], ...servers.map(({ order }) => order).filter(isJob)], "id");
    const found = [
      ...some(servers, "name").map((server) => suggestion(server.name, "server", server, "server", server.name)),
      ...jobs.map((job) => suggestion(job.id, "job", job, "job", job.key)),
      ...findPlaces(map.network, query).map((node) => suggestion(words.place(node), "", { node }, "request", node)),
    ];
    if (found.length || !this.hasJobs) return found;
    const id = query.trim();
    const keys = [JSON.stringify(id), ...(/^-?(0|[1-9]\d*)$/.test(id) ? [id] : [])];
    return keys.map((key) => suggestion(`Look up the job ${key}`, "", null, "job", key));
  }

  /** Marks on the map what the open card is about. Returns the boxes that it has drawn on. */
  draw(ctx) {
    const { map, card } = this;
    for (const ends of card?.courses ?? []) {
      const course = map.network.corners(ends, 0, 1).map((corner) => map.toScreen(corner));
      strokeLine(ctx, course, { strokeStyle: map.colors.text, lineWidth: 9, globalAlpha: 0.45 });
    }
    ctx.globalAlpha = 1;
    const places = (card?.marks ?? []).filter(Number.isInteger).map((node) => map.nodeOnScreen(node));
    const server = card === this.cards.server && map.serverLayer.servers.get(card.name);
    return [...places, ...(server ? [map.toScreen(server.shownAt)] : [])].map((at) => {
      traceDisc(Object.assign(ctx, { strokeStyle: map.colors.text, lineWidth: 2.5 }), ...at, 12);
      ctx.stroke();
      return boxAround(at, 9);
    });
  }
}
