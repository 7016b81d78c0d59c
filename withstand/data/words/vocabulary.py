"""The words of headings, by sense. ``headings`` decides what they mean together."""

import re
from enum import Enum, auto

from withstand.data.words.spelling import unaccented, word_set
from withstand.data.words.units import UNITS


class Sense(Enum):
    LIFE = auto()
    AGE = auto()
    STRENGTH = auto()
    STRESS = auto()
    ELSEWHERE = auto()
    """Makes a time or a count one of something else: repair time, restart count."""
    SINCE = auto()
    START = auto()
    INSTALLED = auto()
    ENTRY = auto()
    END = auto()
    REMOVED = auto()
    CURRENT = auto()
    LOWER = auto()
    UPPER = auto()
    FAILED = auto()
    SUSPENDED = auto()
    STATUS = auto()
    CENSOR = auto()
    NOT = auto()
    MODE = auto()
    REASON = auto()
    KIND = auto()
    COUNT = auto()
    NUMBER = auto()
    TESTED = auto()
    AT_RISK = auto()
    CUMULATIVE = auto()
    THING = auto()
    DATE = auto()
    UNIT = auto()
    CONDITION = auto()
    GROUP = auto()
    LABEL = auto()
    REMARK = auto()
    ASIDE = auto()
    FILLER = auto()


_WORDS = {
    Sense.LIFE: """time times hour hours hr hrs cycle cycles megacycles kilocycles kcycles life lives
        lifetime lifetimes lifespan ttf endurance tbf tsn tso csn cso duration km kms kilometers
        kilometres miles mileage odometer distance minutes seconds days weeks months years revolutions
        runtime uptime nf reversals actuations zeit dauer stunden tage monate jahre zyklen lastwechsel
        lastspiele lastspielzahl schwingspielzahl laufleistung draaiuren bedrijfsuren kilometerstand
        temps duree heures jours kilometrage vie tiempo tempo horas dias meses duracion duracao vida
        ciclos kilometraje ore durata cicli giorni tijd uren levensduur tid timmar czas время наработка
        часы пробег циклы 시간 수명 주행거리 사이클 時間 时间 小时 寿命 里程""",
    Sense.AGE: "age ages alter edad idade leeftijd возраст",
    Sense.STRENGTH: "strength strengths uts festigkeit resistencia resistenza прочность 강도 强度 強度",
    Sense.STRESS: """stress stresses load loads force spannung kraft belastung contrainte carga esfuerzo
        carico нагрузка 응력 부하 하중 应力 応力 载荷 荷重""",
    Sense.ELSEWHERE: """repair repairs restart restarts starts reboot reboots reset resets down downtime
        outage ttr mission rest mttr mtbf mttf wait waiting lead response labor labour man travel
        delivery dwell soak ramp hold cure curing setup idle storage warranty planned scheduled target
        rated nominal expected predicted estimated required remaining residual duty per daily annual log
        ln restore fix wrench delay maintenance overhauls error errors alarm alarms retry retries visits
        inspections spare spares stock order ordered attempts cylinders phases stages poles blades teeth
        layers plies cores channels axles pins holes owners users reparatur stillstand stillstands
        reparation arret reparacion reparo parada riparazione ремонта простоя 수리 修理 维修""",
    Sense.SINCE: "since after between seit depuis desde",
    Sense.START: """start begin beginning started beginn anfang debut inicio inizio начало начала 시작
        開始 开始""",
    Sense.INSTALLED: """install installed installation fitted fitment commissioned commissioning
        inservice startup purchase purchased bought acquired acquisition sale sold deployed einbau
        inbetriebnahme pose instalacion instalacao installazione montaje установки ввода 설치 設置 安装""",
    Sense.ENTRY: """entry entered enter entrance truncation truncated trunc ltrunc enrolment enrollment
        initial starting prior previous already baseline monitoring observation eintritt eintritts
        entree entrada""",
    Sense.END: "end ended stop stopped finish finished ende fin fim fine конец окончания 종료 終了 结束",
    Sense.REMOVED: """removal removed replaced replacement retired retirement returned return scrapped
        exit decommissioned outofservice ausbau depose retiro retirada remocao rimozione снятия 교체
        철거 交換""",
    Sense.CURRENT: "current currently today now latest lastseen asof aktuell aktuelle",
    Sense.LOWER: "lower low lo from min minimum earliest lastgood von untere",
    Sense.UPPER: "upper high hi until max maximum firstbad bis obere",
    Sense.FAILED: """failed failure failures fail fails event events dead death deaths died broken break
        breaking breakdown malfunction burst fracture rupture fault faults defect defects defective
        defectives reject rejects rejected ausfall ausfalle ausgefallen defekt fehler schaden schadens
        bruch defaillance defaillances defaillant panne pannes fallo fallos falla fallas averia falha
        falhas falhou guasto guasti storing awaria отказ отказа отказов 고장 故障 失效""",
    Sense.SUSPENDED: """censored suspended suspension suspensions survived survivors surviving running
        runout runouts unfailed zensiert durchlaufer censure censurado censurados suspendido suspensos
        censurato 중단 중도절단 删失 打ち切り""",
    Sense.STATUS: "status state zustand etat statut estado stato stan статус состояние 상태 状態 状态",
    Sense.CENSOR: "censor censoring cens cnsr censura zensierung",
    Sense.NOT: "not non no never without free nicht kein ohne sans sin",
    Sense.MODE: "mode modes cause causes mechanism fm ursache modo causa причина 모드 원인 模式 原因 モード",
    Sense.REASON: "reason grund motif motivo raison 사유 理由",
    Sense.KIND: """type kind code category class description location origin site stage zone art typ
        bild tipo вид тип 유형 类型""",
    Sense.COUNT: """count counts quantity qty freq frequency anzahl stuck stuckzahl menge haufigkeit
        quantite effectif cantidad frecuencia quantidade qtd quantita aantal antal liczba количество
        수량 개수 빈도 数量 個数 台数 件数""",
    Sense.NUMBER: "number num nr n nombre numero",
    Sense.TESTED: "tested samplesize ontest trials tests demands gepruft stichprobe",
    Sense.AT_RISK: "atrisk",
    Sense.CUMULATIVE: "cumulative cum cumul",
    Sense.THING: """unit units item items part parts piece pieces pcs specimen specimens sample samples
        device devices component components system systems asset assets equipment machine machines pump
        pumps motor motors engine engines bearing bearings valve valves vehicle vehicles truck trucks
        fan fans drive drives pair pairs subject subjects patient patients case cases observations
        record records row coupon dut pumpe probe gerat anlage teile pompe turbine turbines board boards
        cell cells well bomba equipo equipamento unidades""",
    Sense.DATE: "date dates datetime timestamp datum fecha дата 날짜 일자 日付 日期",
    Sense.UNIT: "uom einheit unite unidad unidade 단위 単位 单位",
    Sense.CONDITION: """temp temperature voltage volts volt kv humidity rh pressure speed rpm amplitude
        strain torque power gauge length width thickness diameter stroke vibration hz khz mhz celsius
        kelvin temperatur druck drehzahl temperatura tension voltaje pression presion температура 온도
        전압 温度 电压""",
    Sense.GROUP: """lot lots batch group design supplier vendor manufacturer make model material version
        revision rev variant plant line rig station chamber method treatment treated arm sex gender
        region customer condition grade subset shift side charge gruppe hersteller lieferant lote groupe
        grupo партия 로트""",
    Sense.LABEL: """id serial sn index name tag ref reference wo ticket uid po barcode vin serie nummer
        номер 번호 番号 编号""",
    Sense.REMARK: """comment comments note notes remark remarks details memo info action bemerkung
        bemerkungen kommentar commentaire remarque comentario comentarios observaciones примечание 비고
        備考 备注""",
    Sense.ASIDE: """operator operators technician inspector engineer by cost costs amount invoice price
        usd eur rate percent pct probability rank ratio priority severity mass latitude longitude zip
        kosten preis prufer cout costo custo 비용""",
    Sense.FILLER: """of the at to in on is was has when or and total de du des d del da do di la le a au
        en bei zum der bound endpoint interval value 여부""",
}  # fmt: skip
SENSES = {word: sense for sense, words in _WORDS.items() for word in word_set(words)}
PLURALS = word_set(
    "failures fails deaths faults defects defectives rejects ausfalle pannes defaillances fallos fallas "
    "falhas guasti отказов"
)
"""Words for failures that are counted, as against marked."""
PASSES = word_set("pass passed passes success successes successful good survived survivors")
SEVERAL_THINGS = word_set(
    "items parts pieces pcs specimens samples devices components duts cases observations"
)
PLURAL_THINGS = frozenset(
    word for word, sense in SENSES.items() if sense == Sense.THING and word.removesuffix("s") != word
)
RETURNS = word_set("returns returned claims")
"""Failures, when they are counted beside the number sold."""
LOTS = word_set("lot lots batch charge lote rig station chamber shift партия 로트")
"""Groups that are a few out of many, as against designs that were chosen."""
USAGE = word_set(
    "operating operation operational run service survival test follow up flight usage use elapsed power "
    "meter reading fatigue exposure accumulated working"
)
"""Words that leave a time the time that a unit has run."""

_PHRASES = {
    r"\bto date\b": "",
    r"\b[sp] n\b": "sn",
    r"\bno (?=of\b|failed\b|failures\b|tested\b|units\b|suspen|censored\b|at risk|in state)": "number ",
    r"(?<=\w )no$": "number",
    r"\bwork order\b": "wo",
    r"\b(in|into) service\b|\bmise en service\b|\bstart up\b": "inservice",
    r"\bout of service\b": "outofservice",
    r"\brun outs?\b": "runout",
    r"\b(sample|lot|batch|group) size\b": "samplesize",
    r"^(units|qty|quantity|number) (sold|shipped)$|^units (installed|inservice)$": "number tested",
    r"\b(on|under) test\b": "ontest",
    r"\b(number )?(at|n) risk\b": "atrisk",
    r"\blast (seen|observed|contact|reading)\b": "lastseen",
    r"\blast (inspected|inspection|good|ok|passed|pass|working|checked)\b": "lastgood",
    r"\b(first (bad|failed)|found failed)\b": "firstbad",
    r"\bfirst (observed|seen|observation|reading)\b": "entry",
    r"\b(delayed|late) entry\b|\b(observed|watched|monitored) (from|since)$": "entry",
    r"^(age|time)(in|out)$": r"\1 \2",
    r"^n f$": "nf",
    r"^(failure|fail) t$": "failure time",
    r"\bas of\b": "asof",
    r"\b(design|limit) life\b|\blife limit\b": "rated life",
    r"\bt(min|max|start|stop|end|lower|upper|entry|fail)\b": r"time \1",
    r"\bn(fail|failed|failures|tested|units)\b": r"number \1",
    r"\b(failed|suspended|censored) (at|after)$": r"\1 time",
}
# German and its neighbours, and East Asian scripts, join words without a space.
_ENDINGS = sorted(
    word_set("""zeit dauer stunden tage zyklen datum nummer art bild ursache grund kosten temperatur alter
        festigkeit kraft spannung status zustand einheit uren tijd tid timmar date time hours""")
)  # fmt: skip
_EAST_ASIAN = "|".join(
    sorted((word for word in [*SENSES, *UNITS] if word >= "\u3040"), key=len, reverse=True)
)


def split(text: str) -> list[str]:
    """The words of a heading, with known phrases joined and known compounds taken apart."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).replace("#", " number ")
    if not (spaced := unaccented(spaced)).isascii():
        spaced = re.sub(f"({_EAST_ASIAN})", r" \1 ", spaced)
    phrase = " ".join(re.findall(r"[^\W\d_]+|\d+", spaced))
    for pattern, replacement in _PHRASES.items():
        phrase = re.sub(pattern, replacement, phrase)
    return [part for word in phrase.split() for part in _parts(word)]


def _parts(word: str) -> list[str]:
    for ending in [] if word in SENSES else _ENDINGS:
        stem = word.removesuffix(ending)
        if stem != word and (stem in SENSES or (len(ending) > 4 and len(stem) > 3) or ending == "zeit"):
            return [stem, ending]
    return [word]
