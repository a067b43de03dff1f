asyncapi: 3.0.0
info:
  title: kserver-stream
  version: 0.1.0
  description: >-
    k-server dispatch on a tree or a road network, from the service's side. Input may be MessagePack or JSON.
    Output is MessagePack, or JSON with --encoding json; the schemas hold for both.
    Later versions may add fields.
defaultContentType: application/msgpack

servers:
  embedded:
    host: 127.0.0.1:1883
    protocol: mqtt
    protocolVersion: 3.1.1

channels:
  requests:
    address: "{prefix}/{fleet}/requests"
    description: One request, a batch, or a bare node name.
    parameters:
      prefix: { $ref: "#/components/parameters/prefix" }
      fleet: { $ref: "#/components/parameters/fleet" }
    messages:
      request:
        payload: { $ref: "#/components/schemas/requests" }
  assignments:
    address: "{prefix}/{fleet}/assignments"
    description: An assignment, or an array of them for a batch.
    parameters:
      prefix: { $ref: "#/components/parameters/prefix" }
      fleet: { $ref: "#/components/parameters/fleet" }
    messages:
      assignment:
        payload: { $ref: "#/components/schemas/assignments" }
  positions:
    address: "{prefix}/{fleet}/positions"
    description: Retained. Where every server is.
    parameters:
      prefix: { $ref: "#/components/parameters/prefix" }
      fleet: { $ref: "#/components/parameters/fleet" }
    messages:
      positions:
        payload: { $ref: "#/components/schemas/positions" }
  serverPosition:
    address: "{prefix}/{fleet}/positions/{server}"
    description: Retained, with --server-topics. An empty payload when the server is removed.
    parameters:
      prefix: { $ref: "#/components/parameters/prefix" }
      fleet: { $ref: "#/components/parameters/fleet" }
      server: { $ref: "#/components/parameters/server" }
    messages:
      serverPosition:
        payload: { $ref: "#/components/schemas/serverPosition" }
  errors:
    address: "{prefix}/{fleet}/errors"
    description: One for each refused request.
    parameters:
      prefix: { $ref: "#/components/parameters/prefix" }
      fleet: { $ref: "#/components/parameters/fleet" }
    messages:
      error:
        payload: { $ref: "#/components/schemas/error" }
  status:
    address: "{prefix}/{fleet}/status"
    description: Retained, and the last will.
    parameters:
      prefix: { $ref: "#/components/parameters/prefix" }
      fleet: { $ref: "#/components/parameters/fleet" }
    messages:
      status:
        payload: { $ref: "#/components/schemas/status" }
  control:
    address: "{prefix}/{fleet}/control"
    description: A change to the fleet.
    parameters:
      prefix: { $ref: "#/components/parameters/prefix" }
      fleet: { $ref: "#/components/parameters/fleet" }
    messages:
      command:
        payload: { $ref: "#/components/schemas/command" }
  controlResult:
    address: "{prefix}/{fleet}/control/result"
    description: One for each control message.
    parameters:
      prefix: { $ref: "#/components/parameters/prefix" }
      fleet: { $ref: "#/components/parameters/fleet" }
    messages:
      commandResult:
        payload: { $ref: "#/components/schemas/commandResult" }
  jobs:
    address: "{prefix}/{fleet}/jobs"
    description: With --jobs. An event, or an array of them for a batch.
    parameters:
      prefix: { $ref: "#/components/parameters/prefix" }
      fleet: { $ref: "#/components/parameters/fleet" }
    messages:
      jobEvent:
        payload: { $ref: "#/components/schemas/jobEvents" }
  orders:
    address: "{prefix}/{fleet}/orders/{server}"
    description: With --jobs. Retained. An empty payload when there is nothing to do.
    parameters:
      prefix: { $ref: "#/components/parameters/prefix" }
      fleet: { $ref: "#/components/parameters/fleet" }
      server: { $ref: "#/components/parameters/server" }
    messages:
      order:
        payload: { $ref: "#/components/schemas/order" }
  reports:
    address: "{prefix}/{fleet}/reports/{server}"
    description: With --jobs. What a server says of its job, its place and itself. Also its last will.
    parameters:
      prefix: { $ref: "#/components/parameters/prefix" }
      fleet: { $ref: "#/components/parameters/fleet" }
      server: { $ref: "#/components/parameters/server" }
    messages:
      report:
        payload: { $ref: "#/components/schemas/report" }
  closures:
    address: "{prefix}/{fleet}/closures"
    description: With --jobs. Retained, from the first closure on. The roads that are closed or slow.
    parameters:
      prefix: { $ref: "#/components/parameters/prefix" }
      fleet: { $ref: "#/components/parameters/fleet" }
    messages:
      closures:
        payload: { $ref: "#/components/schemas/closures" }

operations:
  receiveRequests:
    action: receive
    channel: { $ref: "#/channels/requests" }
    bindings: { mqtt: { qos: 1 } }
  sendAssignments:
    action: send
    channel: { $ref: "#/channels/assignments" }
    bindings: { mqtt: { qos: 1 } }
  sendPositions:
    action: send
    channel: { $ref: "#/channels/positions" }
    bindings: { mqtt: { qos: 1, retain: true } }
  sendServerPosition:
    action: send
    channel: { $ref: "#/channels/serverPosition" }
    bindings: { mqtt: { qos: 1, retain: true } }
  sendErrors:
    action: send
    channel: { $ref: "#/channels/errors" }
    bindings: { mqtt: { qos: 1 } }
  sendStatus:
    action: send
    channel: { $ref: "#/channels/status" }
    bindings: { mqtt: { qos: 1, retain: true } }
  receiveControl:
    action: receive
    channel: { $ref: "#/channels/control" }
    bindings: { mqtt: { qos: 1 } }
  sendControlResult:
    action: send
    channel: { $ref: "#/channels/controlResult" }
    bindings: { mqtt: { qos: 1 } }
  sendJobEvents:
    action: send
    channel: { $ref: "#/channels/jobs" }
    bindings: { mqtt: { qos: 1 } }
  sendOrders:
    action: send
    channel: { $ref: "#/channels/orders" }
    bindings: { mqtt: { qos: 1, retain: true } }
  receiveReports:
    action: receive
    channel: { $ref: "#/channels/reports" }
    bindings: { mqtt: { qos: 1 } }
  sendClosures:
    action: send
    channel: { $ref: "#/channels/closures" }
    bindings: { mqtt: { qos: 1, retain: true } }

components:
  parameters:
    prefix: { default: kserver }
    fleet: { default: default }
    server: { description: "The server's name, percent-encoded." }

  schemas:
    id:
      description: Text of up to 256 bytes or a 64-bit integer; null if there is none. Unique across senders and reboots.
      type: [string, integer, "null"]
      maxLength: 256
    givenName:
      description: The number 17 and the text "17" are the same name.
      type: [string, number]
    distance: { type: number, minimum: 0 }
    seconds: { type: number, minimum: 0 }
    time:
      description: ISO 8601 with a zone, or seconds since 1970.
      oneOf: [{ type: string, format: date-time }, { type: number }]
    timeOrNull:
      oneOf: [{ $ref: "#/components/schemas/time" }, { type: "null" }]
    details: { description: "Any value of up to 4 KiB, such as an address. It is never logged." }
    endCoordinates:
      description: Where a job ends.
      type: object
      dependencies: { to_lat: [to_lon], to_lon: [to_lat], to_x: [to_y], to_y: [to_x] }
      properties:
        to_lat: { type: number, minimum: -90, maximum: 90 }
        to_lon: { type: number, minimum: -180, maximum: 180 }
        to_x: { type: number }
        to_y: { type: number }
    skills:
      type: array
      maxItems: 100
      items: { $ref: "#/components/schemas/givenName" }
    place:
      description: A node, or coordinates that stand for the nearest node.
      type: object
      anyOf: [{ required: [node] }, { required: [lat, lon] }, { required: [x, y] }]
      properties:
        node: { $ref: "#/components/schemas/givenName" }
        lat: { type: number, minimum: -90, maximum: 90 }
        lon: { type: number, minimum: -180, maximum: 180 }
        x: { type: number }
        y: { type: number }
    errorCode:
      type: string
      enum:
        - unknown_node
        - bad_payload
        - too_large
        - id_conflict
        - unknown_server
        - server_exists
        - no_server_available
        - too_far
        - unknown_job
        - queue_full
        - job_under_way
        - unknown_edge

    request:
      oneOf:
        - { type: string, description: A bare node name. }
        - type: object
          allOf:
            - $ref: "#/components/schemas/place"
            - $ref: "#/components/schemas/endCoordinates"
          properties:
            id: { $ref: "#/components/schemas/id" }
            time: { description: Read only in a log. }
            to:
              description: With --jobs, as are the keys below. Where the job ends.
              oneOf:
                - $ref: "#/components/schemas/givenName"
                - $ref: "#/components/schemas/place"
            priority: { type: integer, default: 0, description: Higher goes first. }
            skills: { $ref: "#/components/schemas/skills" }
            max_wait: { $ref: "#/components/schemas/seconds" }
            assign_to: { $ref: "#/components/schemas/givenName" }
            not_before: { $ref: "#/components/schemas/time" }
            expected_duration: { $ref: "#/components/schemas/seconds" }
            details: { $ref: "#/components/schemas/details" }
    requests:
      oneOf:
        - $ref: "#/components/schemas/request"
        - type: array
          minItems: 1
          maxItems: 10000
          items: { $ref: "#/components/schemas/request" }

    position:
      description: At `node`, or `offset` from it along the edge to `toward`.
      type: object
      required: [server, node]
      dependencies: { toward: [offset], offset: [toward] }
      properties:
        server: { type: string }
        node: { type: string }
        toward: { type: string }
        offset: { type: number, exclusiveMinimum: 0 }
        paused: { const: true }
        street: { type: string }
        offline: { const: true }
        off_shift: { const: true }
        overdue: { const: true }
        job: { $ref: "#/components/schemas/id" }
    positions:
      type: object
      required: [seq, servers]
      properties:
        seq: { type: integer, minimum: 0 }
        servers:
          type: array
          items: { $ref: "#/components/schemas/position" }
    serverPosition:
      allOf:
        - $ref: "#/components/schemas/position"
        - required: [seq]
          properties:
            seq: { type: integer, minimum: 0 }

    assignment:
      type: object
      required: [seq, id, node, server, distance, cost, total_cost]
      oneOf: [{ required: [moves] }, { required: [moves_omitted] }]
      properties:
        seq: { type: integer, minimum: 1 }
        id: { $ref: "#/components/schemas/id" }
        node: { type: string }
        server: { type: string }
        distance: { $ref: "#/components/schemas/distance" }
        cost: { $ref: "#/components/schemas/distance" }
        total_cost: { $ref: "#/components/schemas/distance" }
        moves:
          type: array
          items: { $ref: "#/components/schemas/position" }
        moves_omitted: { const: true, description: The moves would exceed the broker's size limit. }
        waited: { $ref: "#/components/schemas/seconds" }
        eta: { $ref: "#/components/schemas/seconds" }
        to: { type: string }
    assignments:
      oneOf:
        - $ref: "#/components/schemas/assignment"
        - type: array
          minItems: 1
          items: { $ref: "#/components/schemas/assignment" }

    error:
      type: object
      required: [id, error, message]
      properties:
        id: { $ref: "#/components/schemas/id" }
        error: { $ref: "#/components/schemas/errorCode" }
        message: { type: string }

    status:
      type: object
      required: [state]
      properties:
        state: { type: string, enum: [online, offline] }
        fleet: { type: string }
        state_id: { type: string, description: Changes exactly when seq starts afresh. }
        policy: { type: string }
        engine: { type: string }
        nodes: { type: integer }
        journal: { type: boolean }
        jobs: { const: true }
        planning: { enum: [lookahead, reassign], description: It chooses in place of the policy. }
        version: { type: string }
        build: { type: string, enum: [compiled, interpreted] }

    jobEvent:
      type: object
      required: [event, id, state, node, server, time]
      properties:
        event: { type: integer, minimum: 1, description: Counts from 1 with no gap. }
        id: { $ref: "#/components/schemas/id" }
        state: { type: string, enum: [booked, waiting, assigned, started, done, cancelled, expired] }
        node: { type: string }
        server: { type: [string, "null"] }
        time: { type: string, format: date-time }
    jobEvents:
      oneOf:
        - $ref: "#/components/schemas/jobEvent"
        - type: array
          minItems: 1
          items: { $ref: "#/components/schemas/jobEvent" }
    order:
      description: A job, or with a null job, a node to wait at.
      type: object
      required: [job, node, to]
      oneOf: [{ required: [route] }, { required: [route_omitted] }, { required: [blocked] }]
      allOf:
        - $ref: "#/components/schemas/place"
        - $ref: "#/components/schemas/endCoordinates"
      properties:
        job: { $ref: "#/components/schemas/id" }
        node: { type: string }
        to: { type: string }
        street: { type: string }
        to_street: { type: string }
        route: { type: array, minItems: 1, items: { type: string } }
        route_omitted: { const: true, description: The route would exceed the broker's size limit. }
        blocked: { const: true, description: "The job is under way, and closures leave no route." }
        started: { const: true }
        not_before: { type: string, format: date-time }
        details: { $ref: "#/components/schemas/details" }
    report:
      type: object
      anyOf:
        - required: [started]
        - required: [available]
        - required: [online]
        - { required: [_type], properties: { _type: { const: lwt } } }
        - required: [done]
        - required: [release]
        - $ref: "#/components/schemas/place"
      not: { required: [done, release] }
      properties:
        done: { $ref: "#/components/schemas/id" }
        release: { $ref: "#/components/schemas/id" }
        heading: { type: number, description: In degrees from north. }
        cog: { type: number, description: The same as `heading`. }
        started: { $ref: "#/components/schemas/id" }
        available: { type: boolean, description: "False begins a break, and true ends it." }
        online: { type: boolean }
        time: { $ref: "#/components/schemas/time" }
        tst: { $ref: "#/components/schemas/time" }
    closures:
      type: array
      items:
        type: object
        required: [from, to]
        properties:
          from: { type: string }
          to: { type: string }
          one_way: { const: true }
          node: { type: string, description: The command named all edges of this node. }
          factor: { type: number, minimum: 1, description: "Without it, the edge is closed." }
          until: { type: string, format: date-time }
    road:
      description: An edge, all edges of a node, or the edge nearest to coordinates.
      anyOf: [{ required: [from, to] }, { $ref: "#/components/schemas/place" }]
      properties:
        from: { $ref: "#/components/schemas/givenName" }
        to: { $ref: "#/components/schemas/givenName" }
        one_way: { type: boolean }
        until: { $ref: "#/components/schemas/time" }

    command:
      type: object
      required: [command]
      properties:
        id: { $ref: "#/components/schemas/id" }
        server:
          oneOf: [{ $ref: "#/components/schemas/givenName" }, { type: "null" }]
        shift_start: { $ref: "#/components/schemas/timeOrNull" }
        shift_end: { $ref: "#/components/schemas/timeOrNull" }
        skills: { $ref: "#/components/schemas/skills" }
        job: { $ref: "#/components/schemas/id" }
        priority: { type: integer }
      oneOf:
        - required: [server]
          allOf: [{ $ref: "#/components/schemas/place" }]
          properties:
            command: { enum: [add, move] }
        - required: [server]
          properties:
            command: { enum: [remove, pause, resume] }
        - required: [job]
          properties:
            command: { enum: [done, cancel, release], description: With --jobs. }
        - required: [job, priority]
          properties:
            command: { const: prioritize, description: With --jobs. }
        - required: [job, server]
          properties:
            command: { const: assign, description: With --jobs. A null server lifts it. }
        - required: [server]
          anyOf: [{ required: [shift_start] }, { required: [shift_end] }]
          properties:
            command: { const: shift, description: With --jobs. A null lifts that end. }
        - allOf: [{ $ref: "#/components/schemas/road" }]
          properties:
            command: { enum: [close, reopen], description: With --jobs and --network. }
        - required: [factor]
          allOf: [{ $ref: "#/components/schemas/road" }]
          properties:
            command: { const: slow, description: With --jobs and --network. }
            factor: { type: number, minimum: 1 }
    commandResult:
      type: object
      required: [id, ok]
      properties:
        id: { $ref: "#/components/schemas/id" }
        ok: { type: boolean }
      if:
        properties:
          ok: { const: false }
      then: { $ref: "#/components/schemas/error" }
