// Data comes by script tag, since file:// refuses fetch. Each data file calls `deliverData`.
"use strict";

function deliverData(data) {
  document.currentScript.deliver(data);
}

function loadData(src) {
  return new Promise((deliver, reject) => {
    const onerror = () => reject(new Error(`${src.split("?")[0]} could not be loaded.`));
    document.head.append(element("script", { src, deliver, onerror }));
  });
}
