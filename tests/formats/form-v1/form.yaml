version: 1
pages:
  - page: front.png
    fields:
      parcels: {box: [0.3, 0.3, 0.62, 0.3457], type: integer, min: 0, max: 9999}
  - page: back.png
    tables:
      days:
        box: [0.16, 0.1429, 0.921, 0.915]
        rows: [mon, tue, wed, total]
        type: integer
        columns:
          date: {width: 9, type: date, order: dmy}
          sent: {width: 7}
          note: {width: 7, skip: true}
          kilos: {width: 7, type: decimal, places: 1}
          account: {width: 8, type: integer, pattern: '[0-9]+', check: luhn}
checks:
  - days.sent[total] == sum(days.sent[mon..wed])
  - days.sent <= parcels
